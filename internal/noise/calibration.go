package noise

import (
	"fmt"
	"math"
	"slices"

	"github.com/crnode/crnode/radio"
)

// Calibration is the noise of some channels, with the receiver and the settings that it holds for.
type Calibration struct {
	serial, gains string
	rate          radio.Hertz
	centres       []radio.Hertz
	profiles      []Profile
}

// Single is the calibration of one channel that came from no known receiver.
func Single(p Profile) *Calibration {
	return &Calibration{centres: make([]radio.Hertz, 1), profiles: []Profile{p}}
}

// Profiles has an entry for each channel.
func (c *Calibration) Profiles() []Profile { return c.profiles }

// Raised is how far a floor may stand above its neighbours'. A steady primary at -4 dB adds this much.
const Raised radio.Decibel = 1.5

// Warnings name the channels whose floor is in doubt.
func (c *Calibration) Warnings() (warnings []string) {
	sorted := slices.Sorted(slices.Values(c.centres))
	for m, centre := range c.centres {
		floor := c.profiles[m].Floor
		if floor <= Silence {
			warnings = append(warnings, fmt.Sprintf("the channel at %v shows no noise, only clipped or constant samples, so it always reads busy; "+
				"`crnode calibrate` says which way to change the gain", centre))
			continue
		}
		place, lowest := slices.Index(sorted, centre), math.Inf(1)
		for _, neighbour := range sorted[max(0, place-2):min(len(sorted), place+3)] {
			if other := c.profiles[slices.Index(c.centres, neighbour)].Floor; other > Silence {
				lowest = min(lowest, other)
			}
		}
		if above := radio.Decibels(floor / lowest); above > Raised {
			warnings = append(warnings, fmt.Sprintf("the floor at %v stands %.1f dB above its neighbours', so a steady primary there may pass for noise; "+
				"drop the channel, or run `crnode calibrate` with the antenna terminated and set detector.calibration", centre, float64(above)))
		}
	}
	return warnings
}
