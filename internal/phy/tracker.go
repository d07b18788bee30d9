package phy

// tracker is a Kalman filter for a value that changes at a nearly steady rate a symbol. Its gain starts high and
// falls as the burst goes on, and a noisy block moves it little.
type tracker struct {
	value, rate float64
	// The covariance of the two estimates.
	vv, vr, rr float64
	// The variance that each gains with a symbol.
	jitter, wander float64
}

//go:norace
func (t *tracker) advance(symbols float64) {
	t.value += t.rate * symbols
	t.vv += symbols * (2*t.vr + symbols*t.rr + t.jitter)
	t.vr += symbols * t.rr
	t.rr += symbols * t.wander
}

// observe takes a measurement of how far the truth lies above the value.
//
//go:norace
func (t *tracker) observe(above, variance float64) {
	weight := 1 / (t.vv + variance)
	gain, rateGain := t.vv*weight, t.vr*weight
	t.value += gain * above
	t.rate += rateGain * above
	t.rr -= rateGain * t.vr
	t.vr -= gain * t.vr
	t.vv -= gain * t.vv
}

func clamp(v, limit float64) float64 {
	switch {
	case v > limit:
		return limit
	case v < -limit:
		return -limit
	}
	return v
}
