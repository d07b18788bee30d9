package link

import (
	"encoding/binary"

	"github.com/crnode/crnode/internal/phy"
)

// Datagrams, each behind its length and number, form a stream. The stream is cut into segments, one to a packet, so
// that small datagrams share a packet and large ones span several.
const (
	datagramHeaderSize = 2 + 4
	segmentHeaderSize  = 4 + 1 + 1
	// maxDatagram is the longest datagram that a link carries.
	maxDatagram = 1<<16 - 2
	// marker is the length of a header without a datagram. It tells the receiver how many came before it.
	marker = maxDatagram + 1
	// noStart stands for the offset of the first header in a segment that has none.
	noStart = 255
	// window is how many segments may be under way.
	window = 2 * phy.MaxPackets
)

type segment struct {
	sequence    uint32
	size, start uint8
	data        [phy.PacketSize - segmentHeaderSize]byte
}

func (s *segment) append(b []byte) []byte {
	return append(append(binary.BigEndian.AppendUint32(b, s.sequence), s.size, s.start), s.data[:s.size]...)
}

func (s *segment) parse(b []byte) bool {
	if len(b) < segmentHeaderSize {
		return false
	}
	s.sequence, s.size, s.start = binary.BigEndian.Uint32(b), b[4], b[5]
	return copy(s.data[:], b[segmentHeaderSize:]) >= int(s.size) && (s.start < s.size || s.start == noStart)
}

// before compares sequence numbers, which wrap.
func before(a, b uint32) bool { return int32(a-b) < 0 }
