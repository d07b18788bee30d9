package adapt

import "github.com/crnode/crnode/mac"

// static keeps the starting tau and p.
type static struct{ schedule mac.Schedule }

func (s *static) Start(setup Setup) mac.Schedule {
	s.schedule = mac.Schedule{Tau: setup.Config.Tau, P: setup.Config.P}
	return s.schedule
}

func (s *static) Update(*Frame) mac.Schedule { return s.schedule }
