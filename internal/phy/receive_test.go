package phy

import (
	"math"
	"testing"
)

var codings = []Coding{Uncoded, Coded}

func TestBurstCrossesTwoRadiosAtEveryRate(t *testing.T) {
	rng := seeded(1)
	for sps := MinSamplesPerSymbol; sps <= MaxSamplesPerSymbol; sps++ {
		f := Format{sps}
		sent := randomBurst(rng, codings[sps/2%2], 20, 300)
		c := twoRadios(rng, sps, 20)
		got := hear(NewReceiver(f), c.carry(rng, NewTransmitter(f).Modulate(sent)))
		if !intact(sent, got) {
			t.Fatalf("%d samples a symbol: got %+v", sps, got)
		}
		if math.Abs(float64(got.Start)-c.delay) > 0.5+0.1*float64(sps) {
			t.Errorf("%d samples a symbol: start %d, want %.1f", sps, got.Start, c.delay)
		}
		if math.Abs(got.Offset-c.carrier)*float64(sps) > 1e-4 {
			t.Errorf("%d samples a symbol: offset %g, want %g", sps, got.Offset, c.carrier)
		}
		if math.Abs(float64(got.SNR)-20) > 1 {
			t.Errorf("%d samples a symbol: SNR %v, want 20dB", sps, got.SNR)
		}
	}
}
