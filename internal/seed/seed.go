// Package seed derives random values from a seed and a position, so that nodes agree on them without talking and any
// slot can be looked up without those before it. Linked nodes depend on these values: they are part of the air format.
package seed

// Gamma is the step of the SplitMix64 generator: Mix(x), Mix(x+Gamma), ... is its output.
const Gamma = 0x9e3779b97f4a7c15

// Mix is SplitMix64's bit mixer.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// At is the value at a position of the sequence that seed names. It serves as a further seed too.
func At[T ~int | ~int64 | ~uint64](seed uint64, position T) uint64 {
	return Mix(Mix(seed+Gamma) + uint64(position)*Gamma)
}

// For gives each purpose a sequence of its own.
func For(seed uint64, purpose string) uint64 {
	for i := range len(purpose) {
		seed = At(seed, int(purpose[i]))
	}
	return seed
}

// Unit maps a value to [0, 1).
func Unit(x uint64) float64 { return float64(x>>11) / (1 << 53) }

// Below maps a value to 0 .. n-1.
func Below(x uint64, n int) int { return int((x >> 32) * uint64(n) >> 32) }
