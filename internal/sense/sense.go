// Package sense runs the daemon's detector over a recording, a stream or a radio, and records a radio.
package sense

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"math"
	"time"

	"github.com/crnode/crnode/detector"
	"github.com/crnode/crnode/internal/fault"
	"github.com/crnode/crnode/internal/noise"
	"github.com/crnode/crnode/radio"
)

// The limits of Options.Window.
const (
	MinWindow = 16
	MaxWindow = 1 << 24
)

// Options say how to sense, and what to write.
type Options struct {
	Detector detector.Config
	// Window is in samples. With 0 it is Tau long, or noise.Block if the sample rate is unknown.
	Window int
	Tau    time.Duration
	// Rate and Centre stand in if the input does not know its own. Rate may be 0.
	Rate, Centre radio.Hertz

	Rows           Rows
	Plot, Annotate string // new files, or ""
	// Out takes the rows, and Err the summary if there are rows.
	Out, Err io.Writer
	Log      *slog.Logger
}

// verdict is a window's, with what is needed to see why it was given.
type verdict struct {
	detector.Verdict
	window int64
	floor  float64 // the mean power of noise in this window
}

// run is the state of one pass over an input.
type run struct {
	Options
	cutter
	profile  noise.Profile
	source   string // of the calibration
	detector *detector.Detector
	clock    radio.Hertz // the sample rate, or a guess

	rows   *rowWriter
	bursts bursts
	figure *figure // nil without a plot
	tally
}

// Run senses the input until it or ctx ends.
func Run(ctx context.Context, input *Input, o Options) error {
	h := input.header
	if o.Rate != 0 && h.Rate != 0 && o.Rate != h.Rate {
		o.Log.Info("the recording's own sample rate is used, not radio.sample_rate", "rate", h.Rate)
	}
	h.Rate = cmp.Or(h.Rate, o.Rate)
	if o.Window == 0 {
		o.Window = noise.Block
		if h.Rate > 0 {
			o.Window = int(min(max(math.Round(o.Tau.Seconds()*float64(h.Rate)), 256), MaxWindow))
		}
	}
	// The clock only sets how fast the floor may drift, so a guess will do.
	r := &run{Options: o, clock: radio.Hertz(math.Round(float64(min(cmp.Or(h.Rate, radio.MHz), 1000*radio.MHz))))}
	r.rows = newRowWriter(o.Out, o.Rows, o.Window, h.Rate)
	r.input, r.window, r.idle = input, o.Window, r.rows.flush

	if err := r.prepareFiles(); err != nil {
		return err
	}
	held, err := r.start(ctx)
	for k := 0; err == nil; k++ {
		var next reading
		if k < len(held) {
			next = held[k]
		} else if next, err = r.next(ctx, nil); err != nil {
			break
		}
		err = r.judge(next)
	}
	if atEnd(err) {
		err = r.bursts.end()
	}
	for _, warning := range h.Warnings {
		o.Log.Warn(warning, "input", input.name)
	}
	if err = cmp.Or(err, r.rows.flush()); err != nil {
		return err
	}
	if r.windows == 0 {
		return fault.Inputf("%s: its %d samples do not fill one window of %d; give a shorter --window, or more samples", input.name, r.samples, r.window)
	}
	return cmp.Or(r.writeFiles(), r.summarize())
}

// start makes the detector. It gives the windows that calibrating on the input took.
func (r *run) start(ctx context.Context) (held []reading, err error) {
	var calibration *noise.Calibration
	path, h, device := r.Detector.Calibration, r.input.header, r.input.device
	switch r.source = path; {
	case path != "" && device != nil:
		calibration, err = noise.Load(path, device.Info(), []radio.Hertz{h.Centre})
	case path != "":
		calibration, err = noise.LoadForRecording(path, h.Rate, cmp.Or(h.Centre, r.Centre))
	case device != nil:
		r.source = "the radio, as the daemon does at start-up"
		calibration, err = noise.Measure(ctx, device, []radio.Hertz{h.Centre}, noise.StartUp/2, nil)
	default:
		var p noise.Profile
		var samples int
		p, samples, held, err = r.calibrate(ctx)
		r.source, calibration = "the input", noise.Single(p)
		if err == nil && len(held) > 0 {
			r.doubt(samples)
		}
	}
	if err != nil {
		return nil, err
	}
	r.profile = calibration.Profiles()[0]
	r.bursts.profile, r.bursts.window = &r.profile, r.window
	r.detector = detector.New(r.Detector, r.clock, (*detector.Calibration)(calibration))
	r.detector.Limit(r.tau())
	if r.Detector.Threshold == detector.Fixed && r.profile.Floor > noise.Silence {
		for _, warning := range r.detector.Warnings() {
			r.Log.Warn(warning)
		}
	}
	return held, nil
}

// doubt warns about a floor that rests on too few samples.
func (r *run) doubt(samples int) {
	if samples == 0 {
		r.Log.Warn("the input shows no noise, only clipped or constant samples, so every window that is not constant reads busy")
	} else if blocks := samples / min(r.window, noise.Block); blocks < 24 {
		r.Log.Warn("the input holds little noise, so the floor and the threshold are rough; use a longer one, or set detector.calibration", "noise_samples", samples)
	}
}

func (r *run) tau() time.Duration { return r.clock.Duration(int64(r.window)) }

func (r *run) judge(w reading) error {
	span := radio.Span{Start: r.clock.Duration(r.windows * int64(r.window)), Broken: w.broken || w.clipped}
	v := verdict{Verdict: r.detector.Judge(0, span, r.window, w.power), window: r.windows}
	if v.Clipped = w.clipped; r.windows == 0 {
		r.lambda = r.detector.Curves().Threshold(r.tau())
	}
	v.floor = v.Threshold / r.lambda
	r.count(v, w.broken)
	if r.figure != nil {
		r.figure.addWindow(v)
	}
	return cmp.Or(r.rows.write(v), r.bursts.add(v))
}
