// Package daemon puts the parts together: it opens the configured radio, starts the nodes and shows their records. It
// is the only code that names a driver.
package daemon

import (
	"context"
	"errors"
	"log/slog"

	"github.com/crnode/crnode/config"
	"github.com/crnode/crnode/radio"
	"github.com/crnode/crnode/radio/air"
	"github.com/crnode/crnode/radio/mock"
)

// OpenRadio opens the configured radio for the configured node. On the mock it is alone with the primaries, and the
// clock runs free.
func OpenRadio(s config.Settings, log *slog.Logger) (radio.Device, error) {
	switch s.Radio.Driver {
	case "mock":
		medium, err := mock.New(s.MockConfig())
		if err != nil {
			return nil, err
		}
		device := medium.Attach(s.Node.Station, 0)
		return soleDevice{device, device.(radio.Surveyor), medium}, nil
	case "air":
		return air.Dial(context.Background(), airConfig(s), s.Node.Station)
	default:
		return openHackRF(s, log)
	}
}

// soleDevice closes its medium with it.
type soleDevice struct {
	radio.Device
	radio.Surveyor
	medium *mock.Medium
}

func (d soleDevice) Close() error { return errors.Join(d.Device.Close(), d.medium.Close()) }

// CheckSlot says, without opening a radio, if the slot is too short for the modem or for a HackRF.
func CheckSlot(s config.Settings) error {
	info := radio.Info{Rate: s.Radio.SampleRate}
	if s.Radio.Driver == "hackrf" {
		info.RealTime, info.Limits = true, s.HackRFConfig().Limits()
	}
	_, err := s.NodeConfig(s.Node.Station).Timing(info)
	return err
}
