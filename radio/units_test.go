package radio

import (
	"math/big"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/crnode/crnode/internal/testenv"
)

func TestSampleCountsAreExactAtUnixTimes(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		rate := rapid.Int64Range(1e3, 1e8).Draw(t, "rate")
		at := rapid.Int64Range(0, 4e18).Draw(t, "at")
		want := new(big.Int).Mul(big.NewInt(rate), big.NewInt(at))
		want.Div(want, big.NewInt(1e9))
		n := Hertz(rate).Samples(time.Duration(at))
		if n != want.Int64() {
			t.Fatalf("got %d samples, want %v", n, want)
		}
		if back := Hertz(rate).Samples(Hertz(rate).Duration(n)); back != n {
			t.Fatalf("%d samples came back as %d", n, back)
		}
	})
}

func TestUnitsPrintAsSettings(t *testing.T) {
	for want, got := range map[string]string{
		"6.857MHz": Hertz(6857000).String(),
		"-98kHz":   Hertz(-98000).String(),
		"0Hz":      Hertz(0).String(),
		"20dB":     Decibels(100).String(),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
