package clock

import "time"

// Backoff spaces the attempts to get a radio back: the first at once, then from 100 ms doubling up to 2 s.
type Backoff struct {
	next  time.Time
	pause time.Duration
}

// Due reports whether to try now, and if so counts the attempt.
func (b *Backoff) Due() bool {
	if time.Now().Before(b.next) {
		return false
	}
	b.pause = min(max(2*b.pause, 100*time.Millisecond), 2*time.Second)
	b.next = time.Now().Add(b.pause)
	return true
}

// Reset records that the radio works again.
func (b *Backoff) Reset() { *b = Backoff{} }
