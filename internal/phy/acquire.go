package phy

import "math"

const (
	// minFit is the share of the filtered power that a preamble must explain. Noise gives about 0.05.
	minFit = 0.4
	// peakCurvature is minus the second derivative of the filtered pulse at its peak, by time in symbols.
	peakCurvature = math.Pi*math.Pi/3 + (math.Pi*math.Pi-8)*rollOff*rollOff
)

// acquire tests for a preamble whose last symbol is within about half a symbol of that time. If there is one, it
// readies the demodulator for the header, and returns the time of the burst's first sample.
func (d *demodulator) acquire(t *tape, last float64) (start float64, ok bool) {
	const n, middle = preambleSymbols, (preambleSymbols - 1) / 2.0
	sps := float64(d.matched.sps)
	centre := last - (n-1)*sps
	d.dc = t.mean(int(centre), int(last))
	y, slope := d.filtered[:n], d.slope[:n]
	var rate, fit float64
	var peak complex64
	// Time and carrier are each found best when the other is known, so they take turns.
	for range 3 {
		d.matched.tune(rate / sps)
		first, phase := d.matched.place(centre)
		samples := t.read(first, d.matched.span(n), math.MaxInt, d.dc)
		d.matched.filter(y, samples, &d.matched.level, phase)
		d.matched.filter(slope, samples, &d.matched.slope, phase)
		stripPreamble(y)
		stripPreamble(slope)
		rate = frequency(y)
		from, step := phasor(rate*middle), phasor(-rate)
		spin(y, from, step)
		spin(slope, from, step)
		peak = sum(y)
		if fit = power(peak) / (n * energy(y)); !(fit > minFit/4) { // silence gives NaN
			return 0, false
		}
		centre += sps * clamp(float64(real(times(sum(slope), conj(peak))))/power(peak)/peakCurvature, 0.5)
	}
	if fit < minFit {
		return 0, false
	}

	d.matched.tune(rate / sps)
	d.gain = 2 * n / math.Sqrt(power(peak))
	d.noise = max(minNoise, 1/fit-1)
	d.time = tracker{value: centre, rate: sps}
	d.phase = tracker{value: angle(peak) - rate*middle, rate: rate}
	d.train(t)
	variance := d.noise / (2 * n)
	d.time = tracker{
		value: centre + middle*sps, rate: sps,
		vv: variance / 2 * sps * sps, rr: clockSpread * clockSpread * sps * sps,
		jitter: timeJitter * sps * sps, wander: timeWander * sps * sps,
	}
	d.phase = tracker{
		value: angle(peak), rate: rate,
		vv: variance, rr: 16 * variance / (n * n),
		jitter: phaseJitter, wander: phaseWander,
	}
	d.time.advance(n - middle)
	d.phase.advance(n - middle)
	return centre - pulseSpan/2*sps, true
}

// stripPreamble takes the preamble's modulation off y, which leaves the carrier.
//
//go:norace
func stripPreamble(y []complex64) {
	for n, p := range &preamblePoints {
		y[n] = times(y[n], conj(p))
	}
}

// frequency finds a carrier's, in radians a symbol. Each lag is more exact than the one before, which settles its
// whole turns.
func frequency(y []complex64) float64 {
	var rate float64
	for _, lag := range [...]int{1, 4, 16, 64} {
		n := (len(y) - lag) / lanes * lanes
		beyond := angle(dot(y[lag:][:n], y)) - rate*float64(lag)
		rate += (beyond - 2*math.Pi*math.Round(beyond/(2*math.Pi))) / float64(lag)
	}
	return rate
}

var ones = func() (x [maxBlock]complex64) {
	for n := range x {
		x[n] = 1
	}
	return x
}()

func sum(x []complex64) complex64 { return dot(x, ones[:]) }
