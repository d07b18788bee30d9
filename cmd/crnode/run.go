package main

import (
	"github.com/spf13/cobra"

	"github.com/crnode/crnode/internal/daemon"
	"github.com/crnode/crnode/internal/fault"
)

func init() { commands = append(commands, runCommand) }

func runCommand(a *app) *cobra.Command {
	var o daemon.Options
	command := &cobra.Command{
		Use:   "run",
		Short: "Run the node; on the mock radio, the whole network",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if o.Frames < 0 {
				return fault.Inputf("--frames: %d is negative; give a count, or 0 to run until stopped", o.Frames)
			}
			settings, err := a.settings()
			if err != nil {
				return err
			}
			o.JSON, o.Out, o.Err, o.Log = a.json, command.OutOrStdout(), command.ErrOrStderr(), a.log
			return daemon.Run(command.Context(), settings, o)
		},
	}
	command.Flags().IntVar(&o.Frames, "frames", 0, "stop after `N` frames; 0 runs until stopped")
	command.Flags().BoolVar(&o.Fast, "fast", false, "let the mock's clock run free")
	return command
}
