package ether

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/crnode/crnode/radio/recording"
)

// tape is a looped recording, played sample for sample at the medium's rate. Its gain brings its quiet windows to the
// medium's noise floor, so that the world's SNRs keep their meaning and deep samples survive the 8-bit converter.
type tape struct {
	file *recording.File
	gain float32
}

func openTape(path string, floor float64) (*tape, error) {
	file, err := recording.Open(path)
	if err != nil {
		return nil, err
	}
	t := &tape{file: file, gain: 1}
	quiet, err := t.quietPower()
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	t.gain = float32(math.Sqrt(floor / quiet))
	return t, nil
}

// quietPower is the power, without DC, that a tenth of the recording's windows stay below.
func (t *tape) quietPower() (float64, error) {
	const size, most = 1024, 2048
	windows := t.file.Len() / size
	if windows == 0 {
		return 0, fmt.Errorf("%d samples are too few; a recording needs at least %d", t.file.Len(), size)
	}
	var powers []float64
	window := make([]complex64, size)
	for k := int64(0); k < windows; k += 1 + windows/most {
		if err := t.read(window, k*size); err != nil {
			return 0, err
		}
		var mean complex128
		for _, s := range window {
			mean += complex128(s) / size
		}
		var power float64
		for _, s := range window {
			d := complex128(s) - mean
			power += (real(d)*real(d) + imag(d)*imag(d)) / size
		}
		if power > 0 {
			powers = append(powers, power)
		}
	}
	if len(powers) == 0 {
		return 0, errors.New("all its samples are the same, so it has no noise floor; use a recording of a live receiver")
	}
	slices.Sort(powers)
	return powers[len(powers)/10], nil
}

func (t *tape) read(signal []complex64, first int64) error {
	for rest := signal; len(rest) > 0; {
		position := first % t.file.Len()
		part := rest[:min(int64(len(rest)), t.file.Len()-position)]
		if n, err := t.file.ReadAt(part, position); n < len(part) {
			if errors.Is(err, io.EOF) {
				err = errors.New("a recording has shrunk while in use")
			}
			return err
		}
		rest, first = rest[len(part):], first+int64(len(part))
	}
	scale(signal, t.gain)
	return nil
}

//go:norace
func scale(signal []complex64, gain float32) {
	const far = 1 << 20 // beyond clipping, yet within an int32
	for k, s := range signal {
		signal[k] = complex(min(far, max(-far, gain*real(s))), min(far, max(-far, gain*imag(s))))
	}
}
