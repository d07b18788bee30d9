// Package raw lets samples cross a socket or a USB buffer without a copy.
package raw

import (
	"unsafe"

	"github.com/crnode/crnode/radio"
)

// Bytes is the memory of samples: I, then Q.
func Bytes(samples []radio.Sample) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(samples))), 2*len(samples))
}
