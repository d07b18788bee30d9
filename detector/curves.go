package detector

import (
	"math"
	"time"

	"github.com/crnode/crnode/radio"
)

// Curves gives a detector's threshold and error probabilities for any sensing time: appendix B of the paper.
type Curves struct {
	config Config
	rate   float64 // samples a second
	gamma  float64 // config.SNR as a ratio
	wMin   float64 // samples in tau_min
	z      float64 // Q^-1(false alarm)
}

// NewCurves gives the curves in white noise of known power.
func NewCurves(c Config, rate radio.Hertz) Curves {
	gamma, z := c.SNR.Ratio(), qInverse(c.FalseAlarm)
	root := (z - qInverse(c.Detection)*math.Sqrt(1+2*gamma)) / gamma
	return Curves{config: c, rate: float64(rate), gamma: gamma, wMin: root * root, z: z}
}

// TauMin is the shortest sensing time that meets both error limits.
func (c Curves) TauMin() time.Duration {
	return time.Duration(math.Ceil(c.wMin / c.rate * float64(time.Second)))
}

// Threshold is lambda: the mean power, as a multiple of the noise floor, from which a window is busy.
func (c Curves) Threshold(tau time.Duration) float64 {
	w := c.wMin
	if c.config.Threshold == CFAR {
		w = c.samples(tau)
	}
	return 1 + c.z/math.Sqrt(w)
}

// Busy is the chance that a window reads busy when it holds a signal gamma times as strong as the noise.
func (c Curves) Busy(tau time.Duration, gamma float64) float64 {
	return q((c.Threshold(tau) - 1 - gamma) * math.Sqrt(c.samples(tau)/(1+2*gamma)))
}

// Pfa is the chance that a free channel reads busy.
func (c Curves) Pfa(tau time.Duration) float64 { return c.Busy(tau, 0) }

// Pd is the chance that the weakest primary to protect reads busy.
func (c Curves) Pd(tau time.Duration) float64 { return c.Busy(tau, c.gamma) }

func (c Curves) samples(tau time.Duration) float64 { return max(1, tau.Seconds()*c.rate) }

// q is the tail of the standard normal distribution.
func q(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

func qInverse(p float64) float64 { return math.Sqrt2 * math.Erfcinv(2*p) }
