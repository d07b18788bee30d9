package main

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"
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
			if a.json {
				return json.NewEncoder(command.OutOrStdout()).Encode(settings)
			}
			_, err = fmt.Fprint(command.OutOrStdout(), settings.YAML())
			return err
		},
	}
}
