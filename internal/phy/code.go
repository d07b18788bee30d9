package phy

import (
	"encoding/binary"
	"math/bits"
)

// The K=7, rate 1/2 code with generators 171 and 133 (octal), written with the newest bit lowest.
const (
	generatorI = 0x4f
	generatorQ = 0x6d
	states     = 64
)

// codeSymbol gives the two bits that the encoder sends for the seven bits in its register.
func codeSymbol(register uint) uint {
	return uint(bits.OnesCount(register&generatorI)&1 | bits.OnesCount(register&generatorQ)&1<<1)
}

// responses holds the 16 symbols that a byte gives when zeros surround it. The code is linear, so they add up.
var responses = func() (r [256]uint32) {
	for b := range r {
		var register uint
		for n := range 16 {
			register = register<<1 | uint(b)>>n&1
			r[b] |= uint32(codeSymbol(register)) << (2 * n)
		}
	}
	return r
}()

// convolve writes two bytes of code for each byte of data.
//
//go:norace
func convolve(dst, data []byte) {
	var sum uint32
	for i, b := range data {
		sum = sum>>16 ^ responses[b]
		binary.LittleEndian.PutUint16(dst[2*i:], uint16(sum))
	}
}

// branchSigns holds the signs of I and of Q on the branch from state s to state 2s. The other three branches of that
// butterfly have the same signs or their opposites.
var branchSigns = func() (signs [2][states / 2]int16) {
	for s := range uint(states / 2) {
		symbol := int16(codeSymbol(2 * s))
		signs[0][s], signs[1][s] = 1-2*(symbol&1), 1-2*(symbol>>1)
	}
	return signs
}()

type viterbi struct {
	metrics [states]int16
	choices [8 * maxFieldBytes]uint64
}

// decode finds the likeliest bytes that end in a zero byte, from 16 soft bits for each.
//
//go:norace
func (v *viterbi) decode(dst []byte, soft []int8) {
	// A step adds at most 256 to a metric, and states differ by less than 8192, so a run cannot overflow.
	const run, unlikely = 64, -4096
	for s := range v.metrics {
		v.metrics[s] = unlikely
	}
	v.metrics[0] = 0
	choices := v.choices[:8*len(dst)]
	for at := 0; at < len(choices); at += run {
		end := min(at+run, len(choices))
		trellis(choices[at:end], soft[2*at:2*end], &v.metrics)
		base := v.metrics[0]
		for s := range v.metrics {
			v.metrics[s] -= base
		}
	}
	var state uint64
	for i := len(dst) - 1; i >= 0; i-- {
		var b uint64
		for n, step := 7, (*[8]uint64)(choices[8*i:]); n >= 0; n-- {
			b = b<<1 | state&1
			state = state>>1 | step[n]>>(state&63)&1<<5
		}
		dst[i] = byte(b)
	}
}
