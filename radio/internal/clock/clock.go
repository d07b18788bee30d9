// Package clock is the time of the real-time drivers: Unix time, waited for on monotonic deadlines.
package clock

import (
	"context"
	"fmt"
	"time"

	"github.com/crnode/crnode/radio"
)

const (
	// A loss of Unix time that is larger than this is a step, not slewing. It would make a verdict that much older.
	step = 5 * time.Millisecond
	// No slot is this long, so after a step such a wait was planned by the old time.
	farOff = 10 * time.Second
	// Go's timers can be a millisecond late, so the system sleeps the last stretch.
	lastStretch = 1200 * time.Microsecond
)

var errStepped = fmt.Errorf("the host's clock was set back: %w", radio.ErrLate)

// Clock reads Unix time afresh at each call, and so follows NTP for however long it runs. Any goroutine may call Now,
// and one at a time Wait.
type Clock struct {
	// Offset is added to the host's time.
	Offset time.Duration

	timer   *time.Timer
	last    time.Time     // when Wait was last called
	lastNow time.Duration // and what Now was then
	stepped bool
}

// Now is the time since the Unix epoch.
func (c *Clock) Now() time.Duration { return time.Duration(time.Now().UnixNano()) + c.Offset }

// Wait returns when Now has reached until. If the clock was set back since the last wait, the caller's plan is void,
// and the error wraps radio.ErrLate.
func (c *Clock) Wait(ctx context.Context, until time.Duration) error {
	began := time.Now()
	now := time.Duration(began.UnixNano()) + c.Offset
	c.stepped = c.stepped && until-now > farOff || !c.last.IsZero() && now-c.lastNow < began.Sub(c.last)-step
	c.last, c.lastNow = began, now
	if c.stepped && ctx.Err() == nil {
		return errStepped
	}
	deadline := began.Add(until - now)
	c.sleep(ctx, time.Until(deadline)-lastStretch)
	if left := time.Until(deadline); left > 0 && ctx.Err() == nil {
		nap(left)
	}
	c.sleep(ctx, time.Until(deadline)) // a nap does not move virtual time
	return ctx.Err()
}

func (c *Clock) sleep(ctx context.Context, d time.Duration) {
	if d <= 0 {
		return
	}
	if c.timer == nil {
		c.timer = time.NewTimer(d)
	}
	c.timer.Reset(d)
	select {
	case <-c.timer.C:
	case <-ctx.Done():
	}
}
