package detector

import (
	"fmt"
	"math"
	"time"

	"github.com/crnode/crnode/internal/energy"
	"github.com/crnode/crnode/internal/noise"
	"github.com/crnode/crnode/radio"
)

// Verdict is the outcome of sensing one window. Powers are relative to full scale.
type Verdict struct {
	Busy             bool
	Power, Threshold float64
	// Clipped windows, with one sample in a hundred at the end of the range, are busy whatever their power.
	Clipped bool
}

// Detector senses the channels of one radio, and follows its noise floor. One goroutine uses it at a time.
type Detector struct {
	white       Curves
	calibration *noise.Calibration
	affordable  time.Duration
	longest     float64  // samples
	channels    []Curves // each with its own noise
	worst       Curves
	drift       *noise.Drift
}

// New makes a detector for the calibrated channels.
func New(c Config, rate radio.Hertz, calibration *Calibration) *Detector {
	d := &Detector{white: NewCurves(c, rate), calibration: (*noise.Calibration)(calibration)}
	d.Limit(time.Second)
	return d
}

// Limit sets the longest tau_min that the caller can afford, a second at first. Noise that would need more puts
// Config.SNR out of reach. The tau_min of white noise is always allowed. Call it before Curves and Sense.
func (d *Detector) Limit(longest time.Duration) {
	d.affordable, d.longest = longest, max(d.white.samples(longest), d.white.wMin)
	d.channels, d.worst = nil, d.white
	profiles, worst := d.calibration.Profiles(), math.Inf(-1)
	for m := range profiles {
		c := d.white.measured(&profiles[m], d.longest)
		d.channels = append(d.channels, c)
		// A channel out of reach is worse than any within reach.
		badness := c.wMin
		if !d.reaches(c) {
			badness = d.longest * (1 + c.weakest(d.longest).Ratio())
		}
		if badness > worst {
			d.worst, worst = c, badness
		}
	}
	d.drift = noise.NewDrift(len(profiles), max(radio.Decibels(d.white.gamma), d.worst.weakest(d.worst.wMin)))
}

func (d *Detector) reaches(c Curves) bool { return c.noise == nil || c.separates(d.longest, c.gamma) }

// Curves gives the error probabilities of the channel with the most troublesome noise.
func (d *Detector) Curves() Curves { return d.worst }

// Warnings say, a sentence each, where the verdicts will fall short of the settings.
func (d *Detector) Warnings() []string {
	warnings := d.calibration.Warnings()
	if c, tau := d.worst, d.worst.TauMin(); !d.reaches(c) {
		reach := math.Ceil(10*float64(c.weakest(d.longest))) / 10
		warnings = append(warnings, fmt.Sprintf("detector.snr: %.4gdB is below what this receiver can reach in its noise; the weakest it can is %vdB. "+
			"At %v it will call up to %.0f%% of free windows busy, and miss up to %.0f%% of such primaries; raise detector.snr to %[2]vdB or more",
			float64(radio.Decibels(c.gamma)), reach, tau.Round(time.Microsecond), 100*c.Pfa(tau), 100*(1-c.Pd(tau))))
	}
	return warnings
}

// Sense judges a window of a channel, counted from 0, which began at span.Start. Besides those above the threshold,
// a window is busy if it is broken or clipped, or if all its samples are the same, as from a dead receiver.
func (d *Detector) Sense(channel int, span radio.Span, window []radio.Sample) Verdict {
	w := energy.Of(window)
	span.Broken = span.Broken || w.Clipped() || w.Power() <= noise.Silence
	v := d.Judge(channel, span, len(window), w.Power())
	v.Clipped = w.Clipped()
	return v
}

// Judge is Sense for a window that the caller has measured: power is the variance of its samples, at a full scale of 1.
func (d *Detector) Judge(channel int, span radio.Span, samples int, power float64) Verdict {
	p, w := &d.calibration.Profiles()[channel], float64(max(1, samples))
	level, variance := p.At(w)
	mean := p.Floor * level
	v := Verdict{Power: power, Threshold: mean * d.drift.Gain(channel, span.Start) * d.channels[channel].threshold(w)}
	v.Busy = span.Broken || !(power < v.Threshold)
	if !span.Broken && power > noise.Silence && p.Floor > noise.Silence && !math.IsInf(power, 0) {
		d.drift.Observe(channel, power/mean, variance, p.Wander)
	}
	return v
}
