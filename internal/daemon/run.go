package daemon

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"

	"github.com/crnode/crnode/config"
	"github.com/crnode/crnode/internal/telemetry"
	"github.com/crnode/crnode/node"
)

// Options are the flags and the streams of crnode run.
type Options struct {
	Frames     int // 0 for no limit
	Fast, JSON bool
	// Out takes the frames, and Err the summary when they are JSON.
	Out, Err io.Writer
	Log      *slog.Logger
}

// Run runs this process's nodes until they have done their frames or ctx ends, and then prints a summary.
func Run(ctx context.Context, s config.Settings, o Options) (err error) {
	network, err := openNetwork(s, o.Fast, o.Log)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, network.close()) }()
	announce(s, network.info, o.Log)

	terminal, summary := telemetry.NewTerminal(o.Out, o.JSON, network.medium == nil), telemetry.NewSummary(s.MAC.Slot)
	err = node.Run(ctx, o.Frames, func(r *node.Record) error {
		summary.Add(r)
		return terminal.Write(r)
	}, network.nodes...)
	if err != nil {
		return err
	}
	if o.JSON {
		o.Out = o.Err
	}
	_, err = fmt.Fprint(o.Out, summary)
	return err
}
