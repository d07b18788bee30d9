package mac

import "github.com/crnode/crnode/internal/seed"

// walk steps through the stages of one slot. Sender and receiver make the same walk.
type walk struct {
	timing   Timing
	schedule Schedule
	stage    Stage
	draws    uint64  // seeds this slot's order
	deck     []uint8 // the shuffled order so far, then the channels left
	over     bool
}

func newWalk(t Timing) walk {
	w := walk{timing: t, over: true}
	if t.Order == Shuffled {
		w.deck = make([]uint8, t.Channels)
	}
	return w
}

func (w *walk) begin(s Schedule, slot int64, draws uint64) {
	w.schedule, w.stage, w.draws = s, Stage{}, draws
	w.over = !s.Order.active(slot)
	for m := range w.deck {
		w.deck[m] = uint8(m)
	}
}

// next moves to the next stage, and reports whether there is one.
func (w *walk) next() bool {
	list, i := w.schedule.Order.list, w.stage.N
	w.over = w.over || (list != "" && i == len(list)) || !w.timing.advance(&w.stage, &w.schedule)
	switch {
	case w.over:
		return false
	case list != "":
		w.stage.Channel = int(list[i])
	case w.timing.Order == Fixed:
		w.stage.Channel = i
	case w.timing.Order == Shuffled:
		j := i + seed.Below(seed.At(w.draws, i), len(w.deck)-i)
		w.deck[i], w.deck[j] = w.deck[j], w.deck[i]
		w.stage.Channel = int(w.deck[i])
	default:
		w.stage.Channel = seed.Below(seed.At(w.draws, i), w.timing.Channels)
	}
	return true
}
