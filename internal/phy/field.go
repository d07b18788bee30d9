package phy

import (
	"crypto/subtle"
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// After the preamble a burst is a row of fields: the header, the control block and the packets. A field is pilots,
// then its bytes and their CRC, scrambled and perhaps coded. On the air a byte is four symbols, lowest bits first, I
// before Q, and a set bit is negative.
const (
	pilots       = 0x1be4
	pilotSymbols = 8
	crcSize      = 4

	maxFieldBytes   = MaxControl + crcSize + 1
	maxFieldSymbols = pilotSymbols + 8*maxFieldBytes
)

func byteSymbols(coding Coding) int {
	if coding == Coded {
		return 8
	}
	return 4
}

func fieldSymbols(coding Coding, size int) int {
	if coding == Coded {
		size++ // a zero byte empties the encoder
	}
	return pilotSymbols + (size+crcSize)*byteSymbols(coding)
}

// salt starts the CRC of the control block (0) or of a packet (from 1), so that a field from another link's burst or
// from another place fails it. The header's CRC starts from 0.
func salt(address uint32, field int) uint32 { return address + uint32(field+1)*0x9e3779b9 }

// scrambler is the sequence of x^15 + x^14 + 1.
var scrambler = func() (s [maxFieldBytes]byte) {
	state := 0x4d2b
	for i := range 8 * len(s) {
		bit := (state>>14 ^ state>>13) & 1
		state = (state<<1 | bit) & 0x7fff
		s[i/8] |= byte(bit << (i % 8))
	}
	return s
}()

type fieldEncoder struct{ bytes [maxFieldBytes]byte }

func (e *fieldEncoder) append(air []byte, coding Coding, salt uint32, data []byte) []byte {
	b := append(e.bytes[:0], data...)
	b = binary.LittleEndian.AppendUint32(b, crc32.Update(salt, crc32.IEEETable, b))
	subtle.XORBytes(b, b, scrambler[:])
	air = binary.LittleEndian.AppendUint16(air, pilots)
	if coding != Coded {
		return append(air, b...)
	}
	b = append(b, 0)
	at := len(air)
	air = slices.Grow(air, 2*len(b))[:at+2*len(b)]
	convolve(air[at:], b)
	return air
}

type fieldDecoder struct {
	viterbi viterbi
	bytes   [maxFieldBytes]byte
}

// decode takes a field's soft bits, two a symbol. Its result is valid until the next call, and nil if the CRC fails.
func (d *fieldDecoder) decode(soft []int8, coding Coding, salt uint32) []byte {
	turnUpright(soft)
	soft = soft[2*pilotSymbols:]
	b := d.bytes[:len(soft)/2/byteSymbols(coding)]
	if coding == Coded {
		d.viterbi.decode(b, soft)
		b = b[:len(b)-1]
	} else {
		harden(b, soft)
	}
	subtle.XORBytes(b, b, scrambler[:])
	data, sum := b[:len(b)-crcSize], b[len(b)-crcSize:]
	if crc32.Update(salt, crc32.IEEETable, data) != binary.LittleEndian.Uint32(sum) {
		return nil
	}
	return data
}

// turnUpright undoes the quarter turns that the pilots show. The carrier loop cannot see them, so without this one
// slip would cost every later packet.
//
//go:norace
func turnUpright(soft []int8) {
	var re, im int
	for n := range pilotSymbols {
		i, q := int(soft[2*n]), int(soft[2*n+1])
		pi, pq := 1-2*(pilots>>(2*n)&1), 1-2*(pilots>>(2*n+1)&1)
		re += i*pi + q*pq
		im += q*pi - i*pq
	}
	var cos, sin int8
	switch {
	case re >= max(im, -im):
		return
	case -re >= max(im, -im):
		cos = -1
	case im > 0:
		sin = 1
	default:
		sin = -1
	}
	for n := 0; n < len(soft); n += 2 {
		i, q := soft[n], soft[n+1]
		soft[n], soft[n+1] = i*cos+q*sin, q*cos-i*sin
	}
}

// harden packs the signs of soft bits.
//
//go:norace
func harden(dst []byte, soft []int8) {
	src := asBytes(soft)
	for i := range dst {
		signs := binary.LittleEndian.Uint64(src[8*i:]) & 0x8080808080808080
		dst[i] = byte(signs * 0x0002040810204081 >> 56) // the product lines the eight bits up in its top byte
	}
}
