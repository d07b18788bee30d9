package sense

import (
	"context"
	"io"

	"github.com/crnode/crnode/internal/energy"
	"github.com/crnode/crnode/internal/noise"
)

// reading is what is kept of a window until it is judged.
type reading struct {
	power           float64
	broken, clipped bool
}

// cutter cuts an input into windows, and those into blocks of about noise.Block, so that no window is held in memory.
type cutter struct {
	input   *Input
	window  int
	samples int64 // read so far
	// tap sees each piece as it is read, and idle is called before the wait for the next.
	tap  func([]complex64)
	idle func() error

	buffer [piece]complex64
	rest   []complex64
	broken bool // of rest
	err    error
}

func (c *cutter) blocks() int { return max(1, c.window/noise.Block) }

// next measures a window, and adds its blocks to the survey if there is one. A last, partial window is dropped.
func (c *cutter) next(ctx context.Context, survey *noise.Survey) (r reading, err error) {
	var window energy.Window
	rail := c.input.header.Datatype.Rail()
	for left := c.blocks(); left > 0; left-- {
		var block energy.Window
		for length := (c.window - window.Samples) / left; block.Samples < length; {
			if err := c.fill(ctx); err != nil {
				return r, err
			}
			n := min(length-block.Samples, len(c.rest))
			block, c.rest = block.Join(energy.OfFloats(c.rest[:n], rail)), c.rest[n:]
			r.broken = r.broken || c.broken
		}
		if window = window.Join(block); survey != nil {
			survey.Add(block)
		}
	}
	r.power, r.clipped = window.Power(), window.Clipped()
	return r, nil
}

func (c *cutter) fill(ctx context.Context) error {
	for len(c.rest) == 0 {
		if c.err == nil && ctx.Err() != nil {
			c.err = io.EOF
		}
		if c.err == nil {
			c.err = c.idle()
		}
		if c.err != nil {
			return c.err
		}
		var n int
		n, c.broken, c.err = c.input.read(ctx, c.buffer[:])
		c.rest, c.samples = c.buffer[:n], c.samples+int64(n)
		if c.tap != nil {
			c.tap(c.rest)
		}
	}
	return nil
}

const (
	// stretch is the number of samples in which the input's noise is measured.
	stretch = 1 << 23
	// lookahead is how many stretches of a file are searched, in case it starts with a long transmission.
	lookahead = 8
)

// calibrate measures the noise at the start of the input. It gives the windows that it read, which are still to be judged.
func (c *cutter) calibrate(ctx context.Context) (p noise.Profile, samples int, held []reading, err error) {
	windows, stretches := min(max(stretch/c.window, 8), 1<<16), 1
	if c.input.file != nil {
		stretches = lookahead
	}
	for k := 0; k < stretches && err == nil; k++ {
		var survey noise.Survey
		var count, silent int
		for ; count < windows; count++ {
			var r reading
			if r, err = c.next(ctx, &survey); err != nil {
				break
			}
			if held = append(held, r); r.power <= noise.Silence {
				silent++
			}
		}
		if k > 0 && count < windows/8 {
			break
		}
		found, basis := survey.Fit(max(c.blocks(), noise.Block/c.window))
		if silent > count/2 { // as behind a squelch: whatever is not silence is a signal
			found, basis = noise.Profile{Floor: noise.Silence}, 0
		}
		if k == 0 || basis > 0 && (samples == 0 || found.Floor*noise.Raised.Ratio() < p.Floor) {
			p, samples = found, basis
		}
	}
	if atEnd(err) {
		err = nil
	}
	return p, samples, held, err
}
