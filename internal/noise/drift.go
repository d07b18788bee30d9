package noise

import (
	"math"
	"time"

	"github.com/crnode/crnode/radio"
)

// Levels are in nepers of power, the natural logarithm of a ratio to the calibrated floor. Times are in seconds.
const (
	decibel = math.Ln10 / 10
	// maxDrift bounds how far the floor is followed, and maxSlope how fast.
	maxDrift, maxSlope = 6 * decibel, 3 * decibel / 60
	// slopeSpread is the slope to expect before any has been seen, and slopeMemory how long one lasts.
	slopeSpread, slopeMemory = 1 * decibel / 60, 600.0
	// coast is for how long, since noise was last seen on any channel, the floor goes on along its slope.
	coast = 10.0
	// wanderTime is how long it takes for a window to say something new about a wandering floor.
	wanderTime = 1.0
	// The floor is followed once that explains the windows e^convinced times as well as a steady one does.
	convinced, refuted = 8.0, -4.0
	// faint is a signal of -15 dB.
	faint = 0.031
)

// Drift follows a receiver's floor through the windows that are sensed anyway. The floor moves alike on all channels,
// as it does with temperature and gain, so a busy channel follows the others.
//
// The windows that read free cannot simply be averaged: they are the lower part of the noise, and the primaries that
// were missed. So each is weighed by the chance that it is noise, given the channel's mixture. A Kalman filter follows
// the weighted level and its slope. Its result is used only once it beats a steady floor with any mixture of signals,
// and so it adds nothing to a steady floor. A primary comes on in a step, which the mixture explains; a drift passes
// through levels at which there is neither noise nor a primary.
type Drift struct {
	weakest  float64 // the weakest signal to protect
	channels []driftChannel

	level, slope  float64
	covariance    [3]float64 // of level, of both, of slope
	now, heard    float64    // heard is when noise was last seen
	unheard       int        // windows since then
	evidence      float64    // the log-likelihood of following, less that of a steady floor
	started, used bool
}

type driftChannel struct {
	steady, following mixture
	last              float64 // when it was sensed
	// offset corrects a floor that was calibrated on a signal. low counts the windows far below it, which sum to lowSum.
	offset, low, lowSum float64
}

// NewDrift follows the floor of that many channels, where signals are at least as strong as weakest.
func NewDrift(channels int, weakest radio.Decibel) *Drift {
	d := &Drift{weakest: math.Log1p(weakest.Ratio()), channels: make([]driftChannel, channels)}
	for m := range d.channels {
		d.channels[m].steady = newMixture()
	}
	d.restart()
	return d
}

// Protect makes d protect signals as weak as other does.
func (d *Drift) Protect(other *Drift) { d.weakest = other.weakest }

func (d *Drift) restart() {
	d.level, d.slope, d.evidence, d.unheard = 0, 0, 0, 0
	d.covariance = [3]float64{math.Pow(min(d.weakest, faint)/20, 2), 0, slopeSpread * slopeSpread}
	for m := range d.channels {
		d.channels[m].following = d.channels[m].steady
	}
}

// Gain is the factor by which a channel's floor has moved at a time.
func (d *Drift) Gain(channel int, at time.Duration) float64 {
	d.advance(at.Seconds())
	return math.Exp(d.channels[channel].offset + d.shift())
}

func (d *Drift) shift() float64 {
	// A small rise that goes no further is likelier a signal too faint for the mixture than a drift.
	stalled := d.level > 0 && d.level+30*math.Abs(d.slope) < 0.4*min(d.weakest, faint)
	if !d.used || stalled {
		return 0
	}
	return d.level
}

func (d *Drift) advance(now float64) {
	if !d.started {
		d.started, d.now, d.heard = true, now, now
	}
	dt, moving := now-d.now, min(now, d.heard+coast)-d.now
	if dt <= 0 {
		return
	}
	d.now, d.level = now, min(max(d.level+d.slope*max(0, moving), -maxDrift), maxDrift)
	const wobble = slopeSpread * slopeSpread / slopeMemory
	c := &d.covariance
	*c = [3]float64{c[0] + 2*c[1]*dt + c[2]*dt*dt + wobble*dt*dt*dt/3, c[1] + c[2]*dt + wobble*dt*dt/2, c[2] + wobble*dt}
	// With any more doubt about the level, the weakest primary could pass for the floor.
	doubt := min(d.weakest, decibel) / 4
	level, slope := min(1, doubt/math.Sqrt(c[0])), min(1, maxSlope/math.Sqrt(c[2]))
	*c = [3]float64{c[0] * level * level, c[1] * level * slope, c[2] * slope * slope}
}

// Observe takes the window for which Gain was last called. ratio is its power over the calibrated mean, variance is
// that of the ratio in noise, and wander is the part of the variance that successive windows share.
func (d *Drift) Observe(channel int, ratio, variance, wander float64) {
	ch, c := &d.channels[channel], &d.covariance
	x := math.Log(ratio) + variance/2 - ch.offset
	news := variance / (variance + wander*wanderTime/max(d.now-ch.last, 1e-6))
	ch.last = d.now
	ch.lower(x-d.shift(), variance)

	// A long window also shows signals weaker than those to protect, and they are no noise either.
	miss, unit := x-d.level, min(d.weakest, max(faint, 2.5*math.Sqrt(variance)))
	steady, _ := ch.steady.learn(x, variance, unit, news)
	following, isNoise := ch.following.learn(miss, variance+c[0], unit, news)
	if d.unheard++; isNoise > 0.5 {
		d.heard, d.unheard = d.now, 0
	}

	// The update of probabilistic data association.
	total := variance/news + c[0]
	gainLevel, gainSlope := c[0]/total, c[1]/total
	shrink := isNoise * (total - (1-isNoise)*miss*miss)
	d.level += gainLevel * isNoise * miss
	d.slope = min(max(d.slope+gainSlope*isNoise*miss, -maxSlope), maxSlope)
	*c = [3]float64{c[0] - shrink*gainLevel*gainLevel, c[1] - shrink*gainLevel*gainSlope, c[2] - shrink*gainSlope*gainSlope}

	d.evidence = min(max(d.evidence+news*math.Log(following/steady), refuted), 3*convinced)
	switch {
	case d.evidence > convinced:
		d.used = true
	case d.evidence == refuted && math.Abs(d.level) < unit/2: // further off, a steady floor wins only by calling the noise a primary
		d.used = false
	}
	if !d.used && d.unheard > 48 { // before the filter coasts into a steady primary
		d.restart()
	}
}

// lower drops the channel's floor when windows keep coming in far below it. No signal can do that, but a dropout can,
// so they must be more than one window in sixteen.
func (ch *driftChannel) lower(miss, variance float64) {
	if miss > -loud*math.Sqrt(variance) {
		kept := max(0, ch.low-1.0/16)
		ch.low, ch.lowSum = kept, ch.lowSum*kept/max(ch.low, 1.0/16)
		return
	}
	if ch.low, ch.lowSum = ch.low+1, ch.lowSum+miss; ch.low >= 16 {
		ch.offset += ch.lowSum / ch.low
		ch.low, ch.lowSum = 0, 0
	}
}
