package clock

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/crnode/crnode/radio"
)

func TestAClockThatIsSetBackVoidsThePlanButNotTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c Clock
		plan := c.Now() + time.Second
		if err := c.Wait(t.Context(), plan); err != nil || c.Now() != plan {
			t.Fatalf("%v at %v, want %v", err, c.Now(), plan)
		}
		c.Offset -= time.Hour
		for range 2 {
			if err := c.Wait(t.Context(), plan+time.Second); !errors.Is(err, radio.ErrLate) {
				t.Fatalf("waiting by the old time: %v", err)
			}
		}
		for _, d := range []time.Duration{time.Second, time.Minute} {
			if until := c.Now() + d; c.Wait(t.Context(), until) != nil || c.Now() != until {
				t.Fatalf("cannot wait %v by the new time", d)
			}
		}
	})
}

func TestBackoffDoublesUpToTwoSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b Backoff
		var attempts []int
		for tenth := range 80 {
			if b.Due() {
				attempts = append(attempts, tenth)
			}
			time.Sleep(100 * time.Millisecond)
		}
		if want := []int{0, 1, 3, 7, 15, 31, 51, 71}; !slices.Equal(attempts, want) {
			t.Errorf("attempts at %v tenths of a second, want %v", attempts, want)
		}
	})
}
