package adapt

import (
	"reflect"

	"github.com/crnode/crnode/mac"
)

// resumer is a policy that can take new settings and keep what it has learned.
type resumer interface {
	// resume gives the schedule of the next frame. Like Update, it must not block.
	resume(Setup) mac.Schedule
}

// Successor prepares a controller for new settings, which is of no use until TakeOver. It may block, and may be called
// while c is in use. The policy goes on from where it is if it can, and if the settings that name it and say where it
// starts are unchanged. Otherwise a new one starts.
func (c *Controller) Successor(setup Setup) (*Controller, error) {
	if _, resumes := c.policy.(resumer); resumes && reflect.DeepEqual(origin(c.setup.Config), origin(setup.Config)) {
		return &Controller{setup: setup}, setup.Config.Validate(setup.Timing.Config)
	}
	return NewController(setup, nil)
}

// origin leaves out the settings that a running policy can take.
func origin(c Config) Config {
	c.Frame, c.TauStep, c.PStep, c.MaxInterference = 0, 0, 0, 0
	return c
}

// TakeOver goes on from old, between two frames, with its accounts and its interference estimate. Close old afterwards.
func (c *Controller) TakeOver(old *Controller) error {
	c.frame, c.estimate = old.frame, old.estimate
	if old.elapsed > 0 {
		c.elapsed = c.setup.Config.Frame
	}
	if c.policy != nil {
		return nil
	}
	c.policy, c.perSlot, old.policy = old.policy, old.perSlot, nil
	return c.adopt(c.policy.(resumer).resume(c.setup))
}

func (a *algorithm1) resume(setup Setup) mac.Schedule {
	a.setup = setup
	return a.schedule()
}

func (a *algorithm2) resume(setup Setup) mac.Schedule { return a.tune(a.coarse.resume(setup)) }

func (t *tracking) resume(setup Setup) mac.Schedule {
	n := &t.fit.network
	n.Curves, n.Primary, n.Neighbor = setup.Curves, setup.Curves.SNR(), setup.Curves.SNR()
	t.cap, t.slopesLeft = max(tiny, setup.Config.MaxInterference), 0
	t.shortest, t.longest = setup.tauRange()
	t.schedule.Tau = min(max(t.schedule.Tau, t.shortest), t.longest)
	return t.schedule
}

func (s *seated) resume(setup Setup) mac.Schedule {
	s.budget, s.schedule.Tau = newBudget(setup), 0
	s.review()
	return s.schedule
}
