// Command crnode is a cognitive-radio node: the daemon of a secondary user, and the tools around it.
package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/crnode/crnode/config"
	"github.com/crnode/crnode/internal/fault"
)

// commands is filled by the file of each command.
var commands []func(*app) *cobra.Command

// app holds what all commands share.
type app struct {
	file string
	sets []string
	json bool
	log  *slog.Logger
}

func (a *app) settings() (config.Settings, error) { return config.Load(a.file, a.sets...) }

func main() { os.Exit(execute()) }

func execute() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A closed pipe must come back as an error: the signal would end the process with the transmitter on.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	a := &app{log: slog.New(slog.NewTextHandler(os.Stderr, nil))}
	understood := false
	root := &cobra.Command{
		Use:              "crnode",
		Short:            "A cognitive-radio node: senses licensed channels, sends on a free one, and adapts",
		SilenceErrors:    true,
		SilenceUsage:     true,
		PersistentPreRun: func(*cobra.Command, []string) { understood = true },
	}
	root.PersistentFlags().FuncP("config", "c", "settings `FILE`: YAML, TOML or JSON", func(path string) error {
		if a.file != "" {
			return errors.New("only one file can be given; change single settings with --set")
		}
		a.file = path
		return nil
	})
	root.PersistentFlags().StringArrayVar(&a.sets, "set", nil, "`key=value`, which beats the environment and the file; repeatable")
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print JSON Lines")
	for _, command := range commands {
		root.AddCommand(command(a))
	}

	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil, errors.Is(err, syscall.EPIPE) && command.Name() != "run": // the reader, such as head, has had enough
		return 0
	case !understood:
		fmt.Fprintf(os.Stderr, "crnode: %v\nSee '%s --help'.\n", err, command.CommandPath())
		return 2
	case fault.IsInput(err):
		fmt.Fprintln(os.Stderr, err)
		return 2
	}
	fmt.Fprintln(os.Stderr, "crnode:", err)
	return 1
}
