package main

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/crnode/crnode/internal/daemon"
)

func init() { commands = append(commands, configCommand) }

func configCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "config",
		Short: "Check the settings, and print them all as a file that loads back",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			settings, err := a.settings()
			if err != nil {
				return err
			}
			if err := daemon.CheckSlot(settings); err != nil {
				a.log.Warn("these settings suit sim and model, but run would refuse them", "cause", err)
			}
			if a.json {
				return json.NewEncoder(command.OutOrStdout()).Encode(settings)
			}
			_, err = fmt.Fprint(command.OutOrStdout(), settings.YAML())
			return err
		},
	}
}
