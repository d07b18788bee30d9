package detector

import "github.com/crnode/crnode/radio"

// Successor makes a detector for other settings, with the same calibration and limit. It may be called while d is in use.
func (d *Detector) Successor(c Config) *Detector {
	next := &Detector{white: NewCurves(c, radio.Hertz(d.white.rate)), calibration: d.calibration}
	next.Limit(d.affordable)
	return next
}

// TakeOver goes on with what old has learned of the floor's drift. old is of no use afterwards.
func (d *Detector) TakeOver(old *Detector) {
	old.drift.Protect(d.drift)
	d.drift = old.drift
}
