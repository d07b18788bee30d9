package main

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/crnode/crnode/internal/daemon"
)

func init() { commands = append(commands, airCommand) }

func airCommand(a *app) *cobra.Command {
	var truth string
	command := &cobra.Command{
		Use:   "air",
		Short: "Serve a simulated medium in real time, for nodes with radio.driver: air",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			settings, err := a.settings()
			if err != nil {
				return err
			}
			return daemon.ServeAir(command.Context(), settings, truth, a.log, func(address string) error {
				if a.json {
					return json.NewEncoder(command.OutOrStdout()).Encode(map[string]string{"address": address})
				}
				_, err := fmt.Fprintln(command.OutOrStdout(), "listening on", address)
				return err
			})
		},
	}
	command.Flags().StringVar(&truth, "truth", "", "write each slot's primaries and bursts to a new `FILE`, as JSON Lines")
	return command
}
