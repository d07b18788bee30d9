package hackrf

import (
	"math"
	"sync"

	"github.com/crnode/crnode/radio"
)

const (
	// ringSamples last 105 ms at the highest rate.
	ringSamples = 1 << 21
	// dcSamples place the DC offset within a hundredth of the noise's amplitude.
	dcSamples = 1 << 13
)

// ring holds a stream's newest samples, numbered from its start.
type ring struct {
	arrived chan struct{}

	mu      sync.Mutex // guards the rest; never held across a call of the library
	samples []radio.Sample
	written int64
	dc      [2]int // of I and Q, in whole steps
}

func (r *ring) reset() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.written = 0
}

func (r *ring) put(samples []radio.Sample) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(samples) >= dcSamples {
		var i, q int
		for _, s := range samples[len(samples)-dcSamples:] {
			i, q = i+int(s.I), q+int(s.Q)
		}
		r.dc = [2]int{int(math.Round(float64(i) / dcSamples)), int(math.Round(float64(q) / dcSamples))}
	}
	for len(samples) > 0 {
		n := copy(r.samples[r.written%ringSamples:], samples)
		samples, r.written = samples[n:], r.written+int64(n)
	}
	signal(r.arrived)
}

func (r *ring) length() int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.written
}

// read copies samples from number first on, as many as have arrived up to the ring's seam. With shifted set it moves
// them down by a quarter of the rate. It reports false if they have been overwritten.
func (r *ring) read(window []radio.Sample, first int64, shifted bool) (n int, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	source := r.samples[first%ringSamples:]
	source = source[:max(0, min(int64(len(source)), int64(len(window)), r.written-first))]
	if shifted {
		turn(window, source, first, -1, r.dc)
	} else {
		copy(window, source)
	}
	return len(source), r.written-first <= ringSamples
}
