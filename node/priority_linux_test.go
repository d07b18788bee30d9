package node_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/crnode/crnode/node"
	"github.com/crnode/crnode/radio"
)

// scheduled ends the run at the first wait, and notes how the loop's thread is scheduled.
type scheduled struct {
	radio.Device
	realTime bool
	seen     *unix.SchedAttr
}

var errSeen = errors.New("seen")

func (s scheduled) Info() radio.Info {
	info := s.Device.Info()
	info.RealTime = s.realTime
	return info
}

func (s scheduled) Wait(context.Context, time.Duration) error {
	attr, err := unix.SchedGetAttr(0, 0)
	if err != nil {
		return err
	}
	*s.seen = *attr
	return errSeen
}

func TestPriorityAppliesToRealClocksOnly(t *testing.T) {
	for realTime, want := range map[bool]uint32{false: 0, true: 7} {
		var seen unix.SchedAttr
		b := testbed{sets: with(small, "node.priority=7", "mac.slot=20ms"), wrap: func(_ int, d radio.Device) radio.Device { return scheduled{d, realTime, &seen} }}
		nodes := b.nodes(t)
		_ = nodes[0].Close()
		err := node.Run(t.Context(), 1, func(*node.Record) error { return nil }, nodes[1])
		if realTime && errors.Is(err, unix.EPERM) && strings.Contains(err.Error(), "node.priority: 7 was refused") {
			continue // the right answer for a user who may not
		}
		if !errors.Is(err, errSeen) || seen.Priority != want || (seen.Policy == unix.SCHED_FIFO) != realTime {
			t.Errorf("real time %v: %v, %+v", realTime, err, seen)
		}
	}
}
