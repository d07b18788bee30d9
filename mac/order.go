package mac

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Order gives the channels to sense in any slot. The zero Order is the link's seeded one, in every slot.
type Order struct {
	list          string // a channel in each byte: a string keeps Order comparable and safe to share
	period, phase int
}

// List is the order that senses these channels, and then gives up the slot.
func List(channels ...int) Order {
	list := make([]byte, len(channels))
	for i, m := range channels {
		list[i] = byte(min(uint(m), MaxChannels)) // one that is out of range stays so
	}
	return Order{list: string(list)}
}

// Every makes a seat of the order: the link uses only slots whose number leaves the remainder phase.
func (o Order) Every(period, phase int) Order {
	o.period, o.phase = period, phase
	return o
}

func (o Order) active(slot int64) bool {
	return o.period <= 1 || slot%int64(o.period) == int64(o.phase)
}

func (o Order) check(channels int) error {
	if o.period < 0 || o.period > math.MaxUint16 || o.phase < 0 || o.phase >= max(1, o.period) {
		return fmt.Errorf("phase %d of period %d is no seat; the period is at most %d, and the phase below it", o.phase, o.period, math.MaxUint16)
	}
	if len(o.list) > channels {
		return fmt.Errorf("the order lists %d channels, but there are only %d", len(o.list), channels)
	}
	for i := range len(o.list) {
		if int(o.list[i]) >= channels {
			return fmt.Errorf("entry %d of the order is not a channel from 0 to %d", i+1, channels-1)
		}
	}
	return nil
}

func (o Order) append(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(o.period))
	b = binary.BigEndian.AppendUint16(b, uint16(o.phase))
	return append(b, o.list...)
}

func (o *Order) read(b []byte) error {
	if len(b) < 4 {
		return errShort
	}
	o.period, o.phase = int(binary.BigEndian.Uint16(b)), int(binary.BigEndian.Uint16(b[2:]))
	if o.list != string(b[4:]) { // an unchanged list costs no allocation
		o.list = string(b[4:])
	}
	return nil
}
