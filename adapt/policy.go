package adapt

import (
	"log/slog"
	"time"

	"github.com/crnode/crnode/detector"
	"github.com/crnode/crnode/mac"
)

// Policy chooses one sender's schedule. It runs in the slot loop, so it must not block. If it is an io.Closer, it is
// closed when its sender stops.
type Policy interface {
	// Start gives the schedule of the first frame.
	Start(Setup) mac.Schedule
	// Update gives the schedule of the next frame. The frame is valid only during the call. Frames with no slot that
	// counts are left out.
	Update(*Frame) mac.Schedule
}

// SlotPolicy is a Policy that also decides after each slot that counts.
type SlotPolicy interface {
	Policy
	// Slot gives the schedule of the next slot. At the end of a frame, Update follows and has the last word.
	Slot(*mac.Outcome) mac.Schedule
}

// Setup is all that a sender knows before its first slot.
type Setup struct {
	Config Config
	Timing mac.Timing
	Curves detector.Curves
	// Node is the sender's id, and Seed a seed of its own for the policy's random choices.
	Node int
	Seed uint64
	// RealTime is set if the clock runs on while the policy thinks. It is not in the simulator, or on a mock that runs free.
	RealTime bool
	// Log takes the policy's warnings. If it is nil, they are dropped.
	Log *slog.Logger
}

// tauRange gives the sensing times worth trying: from tau_min to half of the time that a slot leaves.
func (s *Setup) tauRange() (shortest, longest time.Duration) {
	t := &s.Timing
	shortest = min(max(s.Curves.TauMin(), t.Window), t.Slot)
	return shortest, max(shortest, (t.DataEnd()-t.Turnaround-t.Burst)/2)
}

// opener is a policy that has something to do before Start, which may fail.
type opener interface{ open(Setup) error }

// estimating is a policy with an estimate of the network's interference that suits it better than the general one.
type estimating interface{ interference() float64 }

var policies = map[string]func() Policy{
	"static":     func() Policy { return new(static) },
	"algorithm1": func() Policy { return new(algorithm1) },
	"algorithm2": func() Policy { return new(algorithm2) },
	"scb":        func() Policy { return new(scb) },
	"tracking":   func() Policy { return new(tracking) },
	"seated":     func() Policy { return new(seated) },
	"external":   func() Policy { return new(external) },
}
