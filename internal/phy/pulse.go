package phy

import (
	"math"

	"github.com/mjibson/go-dsp/window"
)

// The pulse is a root raised cosine whose outermost symbol on each side is tapered to zero.
const (
	rollOff   = 0.5
	pulseSpan = 8 // symbols
)

// pulse gives steps values a symbol, from one end to the other inclusive. Its mean square over a symbol is 1.
func pulse(steps int) []float64 {
	p := make([]float64, pulseSpan*steps+1)
	for i := range p {
		p[i] = rootRaisedCosine(float64(i)/float64(steps) - pulseSpan/2)
	}
	for i, taper := range window.Hann(2*steps + 1)[:steps] {
		p[i] *= taper
		p[len(p)-1-i] *= taper
	}
	return p
}

func rootRaisedCosine(t float64) float64 {
	const b, pi = rollOff, math.Pi
	switch {
	case t == 0:
		return 1 - b + 4*b/pi
	case math.Abs(math.Abs(4*b*t)-1) < 1e-9:
		return b / math.Sqrt2 * ((1+2/pi)*math.Sin(pi/(4*b)) + (1-2/pi)*math.Cos(pi/(4*b)))
	}
	return (math.Sin(pi*t*(1-b)) + 4*b*t*math.Cos(pi*t*(1+b))) / (pi * t * (1 - 16*b*b*t*t))
}
