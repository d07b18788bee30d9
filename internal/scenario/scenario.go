// Package scenario turns settings into a run of the simulator. It stands apart because package config is public, and
// so cannot name the simulator's types.
package scenario

import (
	"github.com/crnode/crnode/config"
	"github.com/crnode/crnode/internal/sim"
)

// Sim gives the run that measures so many slots after a warm-up.
func Sim(s config.Settings, slots, warmup int) sim.Config {
	return sim.Config{
		Seed: s.Seed, Rate: s.Radio.SampleRate, Channels: len(s.Radio.Channels.Centres()),
		MAC: s.MAC, Detector: s.Detector, Adapt: s.Adapt, World: s.World, Slots: slots, Warmup: warmup,
	}
}
