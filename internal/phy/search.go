package phy

import "math/bits"

const (
	// searchBlock is the symbols searched at a time: one for each bit of a word.
	searchBlock = 64
	// searchReach is how many symbols past a block must have arrived, for the filters and for moving the time.
	searchReach = 8
	// searchSpan is the middle of the pulse, in symbols, which is all that the search filters with.
	searchSpan = 4
	// searchThreshold passes noise at about one place in 100,000: the score over 64 is chi-squared with two degrees.
	searchThreshold = 22 * searchBlock
)

// search looks for the end of a preamble every half symbol. It compares each symbol's phase with the one before, and
// keeps only signs, so that neither the carrier offset nor the level matters.
type search struct {
	sps    int
	taps   [2][]complex64 // on the symbol, and half a symbol later
	next   int            // position of the next block's first symbol
	primed bool
	signs  [2][2]uint64 // of the last block, by half and then real or imaginary
	hits   [2]uint64    // places in the last block that are still to be tried, by half
	y      [searchBlock + lanes]complex64
}

func newSearch(sps int) search {
	s := search{sps: sps}
	p := pulse(2 * sps)[(pulseSpan-searchSpan)*sps:]
	for half := range s.taps {
		s.taps[half] = make([]complex64, searchSpan*sps)
		for k := range s.taps[half] {
			s.taps[half][k] = complex(float32(p[2*k+1-half*(sps%2)]), 0)
		}
	}
	return s
}

// resume looks for preambles whose last symbol is at that position or later.
func (s *search) resume(at int) { s.next, s.primed, s.hits = at-searchBlock*s.sps, false, [2]uint64{} }

// candidate gives the next likely time of a preamble's last symbol, if the tape holds one.
func (s *search) candidate(t *tape) (centre float64, ok bool) {
	for s.hits[0]|s.hits[1] == 0 {
		if t.end() < s.next+(searchBlock+searchReach)*s.sps {
			return 0, false
		}
		s.scan(t)
	}
	half := 0
	if bits.TrailingZeros64(s.hits[1]) < bits.TrailingZeros64(s.hits[0]) {
		half = 1
	}
	n := bits.TrailingZeros64(s.hits[half])
	s.hits[half] &^= 1 << n
	return float64(s.next+(n-searchBlock)*s.sps) + float64(half*s.sps-1)/2, true
}

//go:norace
func (s *search) scan(t *tape) {
	from, n := s.next-(1+searchSpan/2)*s.sps, (len(s.y)+searchSpan)*s.sps
	samples := t.read(from, n, from+n, t.mean(from, from+n))
	for half, taps := range s.taps {
		correlate(s.y[:], samples[half*(s.sps/2):], taps, s.sps)
		re, im := changes((*[searchBlock + 1]complex64)(s.y[:]))
		if s.primed {
			s.hits[half] = match(s.signs[half][0], s.signs[half][1], re, im)
		}
		s.signs[half] = [2]uint64{re, im}
	}
	s.primed = true
	s.next += searchBlock * s.sps
}

// match slides a block's signs in behind those of the block before, and marks where the last 64 fit the preamble.
//
//go:norace
func match(re, im, nextRe, nextIm uint64) (hits uint64) {
	want := preambleChanges
	for n := range searchBlock {
		re, im = re>>1|nextRe<<63, im>>1|nextIm<<63
		nextRe, nextIm = nextRe>>1, nextIm>>1
		a, b := searchBlock/2-bits.OnesCount64(re^want), searchBlock/2-bits.OnesCount64(im^want)
		if a*a+b*b > searchThreshold/4 {
			hits |= 1 << n
		}
	}
	return hits
}
