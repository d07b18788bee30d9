package noise

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/crnode/crnode/radio"
)

const (
	// terminatedSamples place a floor within 0.0015 dB, a thirtieth of the spread of 1 ms at 6.857 MHz.
	terminatedSamples = 1 << 23
	// maxSamples bounds the memory of a channel's survey, at 4 MB.
	maxSamples = 1 << 26
	chunk      = 16 * Block
	// faintGroup blocks together show a primary down to about -11 dB.
	faintGroup = 8
	// StartUp is how long a node listens to all its channels together before its first slot.
	StartUp = 2 * time.Second
)

// Measure calibrates the channels. A Surveyor shows their noise at once. Any other radio listens for about the given
// time in all. progress, which may be nil, is told the share that is done.
func Measure(ctx context.Context, device radio.Device, channels []radio.Hertz, listen time.Duration, progress func(float64)) (*Calibration, error) {
	if progress == nil {
		progress = func(float64) {}
	}
	info := device.Info()
	c := &Calibration{serial: info.Serial, gains: info.Gains, rate: info.Rate, centres: channels, profiles: make([]Profile, len(channels))}
	samples := int(min(max(info.Rate.Samples(listen)/int64(max(1, len(channels))), 4*chunk), maxSamples))
	buffer := make([]radio.Sample, chunk)

	if surveyor, ok := device.(radio.Surveyor); ok {
		var s Survey
		for m, centre := range channels {
			s = Survey{s.blocks[:0], s.heads[:0]}
			if err := device.Tune(ctx, centre); err != nil {
				return nil, err
			}
			terminated, err := s.survey(ctx, surveyor, buffer, max(samples, terminatedSamples/2))
			if err != nil {
				return nil, err
			}
			if terminated {
				c.profiles[m], _ = s.fitTerminated()
			} else {
				c.profiles[m], _ = s.Fit(faintGroup)
			}
			progress(float64(m+1) / float64(len(channels)))
		}
		return c, nil
	}

	// Several short visits are likelier than one long one to find a gap, but each costs a retune.
	visits := int(min(max(listen/time.Duration(max(1, len(channels)))/max(80*time.Millisecond, 4*(info.Handoff+info.Latency)), 1), 64))
	surveys := make([]Survey, len(channels))
	for visit := range visits * len(channels) {
		m := visit % len(channels)
		err := surveys[m].listen(ctx, device, channels[m], buffer, samples/visits)
		if errors.Is(err, radio.ErrUnavailable) {
			err = device.Wait(ctx, device.Now()+info.Rate.Duration(int64(samples/visits)))
		}
		if err != nil && !errors.Is(err, radio.ErrUnavailable) {
			return nil, err
		}
		progress(float64(visit+1) / float64(visits*len(channels)))
	}
	for m := range surveys {
		if surveys[m].heard() < fewest {
			return nil, fmt.Errorf("cannot measure the noise at %v: the radio lost nearly all its samples; check its cable and the host's load, or lower radio.sample_rate", channels[m])
		}
		c.profiles[m], _ = surveys[m].Fit(faintGroup)
	}
	return c, nil
}

func (s *Survey) survey(ctx context.Context, surveyor radio.Surveyor, buffer []radio.Sample, samples int) (terminated bool, err error) {
	terminated = true
	for taken := 0; taken < samples || terminated && taken < terminatedSamples; taken += len(buffer) {
		quiet, err := surveyor.Survey(ctx, buffer)
		if err != nil {
			return false, err
		}
		terminated = terminated && quiet
		s.addSamples(buffer)
	}
	return terminated, nil
}

func (s *Survey) listen(ctx context.Context, device radio.Device, centre radio.Hertz, buffer []radio.Sample, samples int) error {
	defer s.addGap()
	if err := device.Tune(ctx, centre); err != nil {
		return err
	}
	at := device.Now()
	for taken := 0; taken < samples; taken += len(buffer) {
		span, err := device.Receive(ctx, at, buffer)
		if err != nil {
			return err
		}
		if at = span.End; span.Broken {
			s.addGap()
		} else {
			s.addSamples(buffer)
		}
	}
	return nil
}

func (s *Survey) heard() (blocks int) {
	for _, b := range s.blocks {
		if b.Samples > 0 {
			blocks++
		}
	}
	return blocks
}
