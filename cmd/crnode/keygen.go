package main

import (
	"github.com/spf13/cobra"

	"github.com/crnode/crnode/internal/link"
)

func init() { commands = append(commands, keygenCommand) }

func keygenCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "keygen [FILE]",
		Short: "Write a new pre-shared key for a link to FILE, or to crnode.key",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			path := append(args, "crnode.key")[0]
			if err := link.WriteKey(path); err != nil {
				return err
			}
			a.log.Info("key written; copy it to the peer, and name it in link.key_file at both ends", "file", path)
			return nil
		},
	}
}
