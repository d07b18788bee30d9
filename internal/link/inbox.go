package link

import "encoding/binary"

// inbox puts segments back in order, and hands over each whole datagram once.
type inbox struct {
	deliver  func([]byte) // the datagram is valid during the call
	counters *Counters

	ring    [window]segment
	held    [window]bool
	next    uint32 // the segment that the stream waits for
	number  uint32 // the datagram that it waits for
	partial []byte // of the datagram being put together, header included
	torn    bool   // a segment is missing, so bytes mean nothing until the next header
}

// add takes a segment, and reports whether the sender may forget it.
func (in *inbox) add(s *segment) bool {
	i := s.sequence % window
	switch {
	case !before(s.sequence, in.next+window):
		in.counters.Malformed++
		return false
	case before(s.sequence, in.next) || in.held[i]:
		in.counters.PacketsDuplicate++
	default:
		in.ring[i], in.held[i] = *s, true
		in.skipTo(in.next)
	}
	return true
}

// skipTo stops waiting for the segments before base, which the sender has given up, and delivers what it then can.
func (in *inbox) skipTo(base uint32) {
	for steps := 0; before(in.next, base) || in.held[in.next%window]; in.next, steps = in.next+1, steps+1 {
		if i := in.next % window; in.held[i] {
			in.held[i] = false
			in.consume(&in.ring[i])
			continue
		}
		in.torn, in.partial = true, in.partial[:0]
		if steps >= window { // nothing is held any more
			in.next = base - 1
		}
	}
}

func (in *inbox) consume(s *segment) {
	data := s.data[:s.size]
	if in.torn {
		if s.start == noStart {
			return
		}
		data, in.torn = data[s.start:], false
	}
	in.partial = append(in.partial, data...)
	rest := in.partial
	for len(rest) >= datagramHeaderSize {
		size, number := int(binary.BigEndian.Uint16(rest)), binary.BigEndian.Uint32(rest[2:])
		if before(in.number, number) {
			in.counters.Missing += uint64(number - in.number)
			in.number = number
		}
		if size == marker {
			rest = rest[datagramHeaderSize:]
			continue
		}
		if len(rest) < datagramHeaderSize+size {
			break
		}
		in.deliver(rest[datagramHeaderSize:][:size])
		in.number++
		rest = rest[datagramHeaderSize+size:]
	}
	if len(rest) < len(in.partial) {
		in.partial = append(in.partial[:0], rest...)
	}
}

// restart delivers what is held of the old sender's stream, and begins a new one.
func (in *inbox) restart() {
	in.skipTo(in.next + window)
	in.next, in.number, in.torn = 0, 0, false
}
