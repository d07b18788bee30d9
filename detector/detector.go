package detector

import (
	"context"
	"fmt"

	"github.com/crnode/crnode/radio"
)

// Calibration is what is known of each channel's noise.
type Calibration struct {
	floors []float64 // power, full scale 1
}

// Calibrate measures the noise of each channel.
func Calibrate(ctx context.Context, device radio.Device, channels []radio.Hertz) (*Calibration, error) {
	const windows = 1024
	surveyor, ok := device.(radio.Surveyor)
	if !ok {
		return nil, fmt.Errorf("this radio cannot show its noise")
	}
	window := make([]radio.Sample, 8192)
	c := &Calibration{floors: make([]float64, len(channels))}
	for m, centre := range channels {
		if err := device.Tune(ctx, centre); err != nil {
			return nil, err
		}
		for range windows {
			if _, err := surveyor.Survey(ctx, window); err != nil {
				return nil, err
			}
			c.floors[m] += power(window) / windows
		}
	}
	return c, nil
}

// Verdict is the outcome of sensing one window. Powers are relative to full scale.
type Verdict struct {
	Busy             bool
	Power, Threshold float64
	// Clipped windows are busy whatever their power.
	Clipped bool
}

// Detector senses the channels of one radio.
type Detector struct {
	curves Curves
	rate   radio.Hertz
	floors []float64
}

// New makes a detector for the calibrated channels.
func New(c Config, rate radio.Hertz, calibration *Calibration) *Detector {
	return &Detector{curves: NewCurves(c, rate), rate: rate, floors: calibration.floors}
}

// Curves gives the error probabilities that hold on all the channels.
func (d *Detector) Curves() Curves { return d.curves }

// Sense judges a window of a channel, counted from 0, which began at span.Start.
func (d *Detector) Sense(channel int, span radio.Span, window []radio.Sample) Verdict {
	v := Verdict{Power: power(window), Threshold: d.floors[channel] * d.curves.Threshold(d.rate.Duration(int64(len(window))))}
	v.Busy = span.Broken || v.Power >= v.Threshold
	return v
}

//go:norace
func power(window []radio.Sample) float64 {
	var energy, sumI, sumQ int64
	for _, s := range window {
		i, q := int64(s.I), int64(s.Q)
		energy, sumI, sumQ = energy+i*i+q*q, sumI+i, sumQ+q
	}
	n := float64(len(window))
	return (float64(energy) - float64(sumI*sumI+sumQ*sumQ)/n) / (n - 1) / (128 * 128)
}
