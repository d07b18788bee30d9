package daemon

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"

	"github.com/crnode/crnode/config"
	"github.com/crnode/crnode/radio"
	"github.com/crnode/crnode/radio/hackrf"
)

// Devices describes the attached HackRFs that fit radio.hackrf.serial, and switches off those that are free.
func Devices(s config.Settings) ([]hackrf.Unit, error) { return hackrf.List(s.Radio.HackRF.Serial) }

func openHackRF(s config.Settings, log *slog.Logger) (radio.Device, error) {
	c := s.HackRFConfig()
	c.Log = log
	device, err := hackrf.Open(c)
	if err != nil || !c.Transmit {
		return device, err
	}
	refuseToPause()
	dismiss, err := postGuard(device.Info().Serial)
	if err != nil {
		log.Warn("if this process is killed during a burst, the transmitter stays on until crnode devices or crnode run is started", "cause", err)
		return device, nil
	}
	return guardedDevice{device, sync.OnceValue(func() error { return errors.Join(device.Close(), dismiss()) })}, nil
}

type guardedDevice struct {
	radio.Device
	close func() error
}

func (d guardedDevice) Close() error { return d.close() }

// guardScript waits for a line. If its input ends without one, this process has died, and it switches the unit off.
const guardScript = `trap '' INT TERM HUP QUIT
read -r _ || for _ in 1 2 3; do "$0" devices --set "radio.hackrf.serial=$1" && break; sleep 1; done`

// postGuard covers the ways out in which this process gets no say: SIGKILL, and a panic on some other goroutine. A
// HackRF that is left in mid-burst goes on leaking its carrier.
func postGuard(serial string) (dismiss func() error, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	guard := exec.Command("/bin/sh", "-c", guardScript, self, serial)
	// Settings from variables may be invalid without this run's file.
	guard.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "CRNODE_") })
	pipe, err := guard.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := guard.Start(); err != nil {
		return nil, err
	}
	return func() error {
		_, _ = io.WriteString(pipe, "\n") // it may have been killed, along with its process group
		if err := guard.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) {
			return fmt.Errorf("the transmitter's guard: %w", err)
		}
		return nil
	}, nil
}
