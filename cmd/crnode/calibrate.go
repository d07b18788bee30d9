package main

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/crnode/crnode/config"
	"github.com/crnode/crnode/internal/calibrate"
	"github.com/crnode/crnode/internal/daemon"
	"github.com/crnode/crnode/internal/fault"
	"github.com/crnode/crnode/internal/newfile"
)

func init() { commands = append(commands, calibrateCommand) }

func calibrateCommand(a *app) *cobra.Command {
	var o calibrate.Options
	command := &cobra.Command{
		Use:   "calibrate [FILE]",
		Short: "Measure the noise of each channel, and write it to FILE, or to calibration.json; time a real radio, and suggest a slot",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			var bad fault.List
			fault.Within(&bad, "--duration", o.Listen, 100*time.Millisecond, 10*time.Minute)
			s, err := a.uncalibratedSettings()
			if bad.Add(err); bad.Err() != nil {
				return bad.Err()
			}
			path := append(args, "calibration.json")[0]
			if err := newfile.Check(path); err != nil {
				return err
			}
			device, err := daemon.OpenRadio(s, a.log)
			if err != nil {
				return err
			}
			bar := newProgressBar(command.ErrOrStderr(), "calibrating")
			o.Channels, o.Detector, o.Longest = s.Radio.Channels.Centres(), s.Detector, s.MAC.Slot/2
			o.Progress = func(done float64) { _ = bar.Set(int(100 * done)) }
			report, err := calibrate.Run(command.Context(), device, o)
			if err == nil && device.Info().RealTime {
				err = report.MeasureTiming(command.Context(), device, s.NodeConfig(s.Node.Station))
			}
			if err = cmp.Or(err, bar.Clear(), device.Close()); command.Context().Err() != nil {
				return errors.New("stopped; no calibration was written")
			} else if err != nil {
				return err
			}
			if err := cmp.Or(newfile.Fill(path, report.Calibration.Write), report.Print(command.OutOrStdout(), a.json)); err != nil {
				return err
			}
			for _, advice := range report.Advice {
				a.log.Warn(advice)
			}
			a.log.Info("calibration written; name it in detector.calibration", "file", path)
			return nil
		},
	}
	command.Flags().DurationVar(&o.Listen, "duration", 10*time.Second, "`TIME` to listen, for all the channels together")
	return command
}

// uncalibratedSettings leaves out detector.calibration, whose file may be yet to be made.
func (a *app) uncalibratedSettings() (config.Settings, error) {
	return config.Load(a.file, append(slices.Clip(a.sets), "detector.calibration=")...)
}

// newProgressBar counts to 100. It shows only on a terminal.
func newProgressBar(w io.Writer, title string) *progressbar.ProgressBar {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		w = io.Discard
	}
	return progressbar.NewOptions(100, progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(title), progressbar.OptionThrottle(50*time.Millisecond))
}
