package hackrf

import "github.com/crnode/crnode/radio"

// turn moves samples up (direction 1) or down (-1) by a quarter of the rate, which takes only swaps and signs. first
// is the number of the first. dc is taken off beforehand, since afterwards it would be a tone that nobody removes.
//
//go:norace
func turn(dst, src []radio.Sample, first int64, direction int, dc [2]int) {
	var i, q, minusI, minusQ [256]int8
	for k := range i {
		i[k], q[k] = lessDC(int8(k), dc[0]), lessDC(int8(k), dc[1])
		minusI[k], minusQ[k] = -i[k], -q[k]
	}
	dst = dst[:len(src)]
	for phase := range min(4, len(src)) {
		switch (int(first&3) + phase) * direction & 3 {
		case 0:
			everyFourth(dst[phase:], src[phase:], &i, &q, false)
		case 1:
			everyFourth(dst[phase:], src[phase:], &i, &minusQ, true)
		case 2:
			everyFourth(dst[phase:], src[phase:], &minusI, &minusQ, false)
		default:
			everyFourth(dst[phase:], src[phase:], &minusI, &q, true)
		}
	}
}

//go:norace
func everyFourth(dst, src []radio.Sample, i, q *[256]int8, swap bool) {
	dst = dst[:len(src)]
	if swap {
		for k := 0; k < len(src); k += 4 {
			dst[k] = radio.Sample{I: q[uint8(src[k].Q)], Q: i[uint8(src[k].I)]}
		}
		return
	}
	for k := 0; k < len(src); k += 4 {
		dst[k] = radio.Sample{I: i[uint8(src[k].I)], Q: q[uint8(src[k].Q)]}
	}
}

// lessDC leaves a value that is at the end of the converter's range there, so that clipping still shows.
func lessDC(value int8, dc int) int8 {
	if value == 127 || value <= -127 {
		dc = 0
	}
	return int8(min(127, max(-127, int(value)-dc)))
}
