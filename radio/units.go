package radio

import (
	"math"
	"strconv"
	"time"
)

// Hertz is a frequency or a sample rate.
type Hertz float64

// Multiples of a hertz.
const (
	KHz Hertz = 1e3
	MHz Hertz = 1e6
)

// String gives the frequency as a settings file takes it, such as 6.857MHz.
func (f Hertz) String() string {
	unit, name := Hertz(1), "Hz"
	switch size := Hertz(math.Abs(float64(f))); {
	case size >= MHz:
		unit, name = MHz, "MHz"
	case size >= KHz:
		unit, name = KHz, "kHz"
	}
	return strconv.FormatFloat(float64(f/unit), 'f', -1, 64) + name
}

// Samples is the number of whole samples in d at this rate. It is exact for any Unix time.
func (f Hertz) Samples(d time.Duration) int64 {
	rate := int64(f)
	return int64(d/time.Second)*rate + int64(d%time.Second)*rate/int64(time.Second)
}

// Duration is the time that n samples take at this rate, rounded up so that Samples gives n back.
func (f Hertz) Duration(n int64) time.Duration {
	rate := int64(f)
	return time.Duration(n/rate)*time.Second + time.Duration((n%rate*int64(time.Second)+rate-1)/rate)
}

// Decibel is a ratio of powers.
type Decibel float64

// Decibels converts a plain ratio of powers.
func Decibels(ratio float64) Decibel { return Decibel(10 * math.Log10(ratio)) }

// Ratio is the plain ratio of powers.
func (d Decibel) Ratio() float64 { return math.Pow(10, float64(d)/10) }

// String gives the ratio as a settings file takes it, such as -15dB.
func (d Decibel) String() string { return strconv.FormatFloat(float64(d), 'f', -1, 64) + "dB" }
