package adapt

import "github.com/crnode/crnode/mac"

// algorithm2 is the paper's Algorithm 2, as printed: Algorithm 1, and then from stage to stage a shorter tau, down to
// tau_min, and a higher p. As in the paper's results, the steps between stages equal the first steps between frames.
type algorithm2 struct{ coarse algorithm1 }

func (a *algorithm2) Start(setup Setup) mac.Schedule { return a.tune(a.coarse.Start(setup)) }

func (a *algorithm2) Update(f *Frame) mac.Schedule { return a.tune(a.coarse.Update(f)) }

func (a *algorithm2) tune(s mac.Schedule) mac.Schedule {
	setup := &a.coarse.setup
	s.TauStep, s.TauFloor, s.PStep = setup.Config.TauStep, setup.Curves.TauMin(), setup.Config.PStep
	return s
}
