package detector

import (
	"context"

	"github.com/crnode/crnode/internal/noise"
	"github.com/crnode/crnode/radio"
)

// Calibration is what is known of each channel's noise: its floor, and the spread of the statistic at any window.
type Calibration noise.Calibration

// Calibrate measures the noise of each channel, which may be busy most of the time. On a radio.Surveyor it takes no
// time from the device's clock, and on any other about two seconds.
func Calibrate(ctx context.Context, device radio.Device, channels []radio.Hertz) (*Calibration, error) {
	c, err := noise.Measure(ctx, device, channels, noise.StartUp, nil)
	return (*Calibration)(c), err
}
