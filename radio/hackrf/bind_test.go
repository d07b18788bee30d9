//go:build linux

package hackrf

import (
	"runtime"
	"testing"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/crnode/crnode/radio"
)

// The library calls back on a thread that Go did not make. Any C library can start one, also under qemu.
func TestACallbackWorksOnAThreadOfC(t *testing.T) {
	libc, err := purego.Dlopen("libc.so.6", purego.RTLD_NOW)
	if err != nil {
		t.Skip(err)
	}
	var create func(thread *uintptr, attributes, start uintptr, argument *transfer) int32
	var join func(thread, result uintptr) int32
	purego.RegisterLibFunc(&create, libc, "pthread_create")
	purego.RegisterLibFunc(&join, libc, "pthread_join")

	d, key := new(device), lastKey.Add(1)
	d.ring.samples = make([]radio.Sample, ringSamples)
	devices.Store(key, d)
	defer devices.Delete(key)
	argument := &transfer{buffer: &[]byte{1, 2, 3, 4, 5, 6}[0], validLength: 4, rxContext: key}
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(argument)
	var thread uintptr
	if create(&thread, 0, purego.NewCallback(onReceive), argument) != 0 || join(thread, 0) != 0 {
		t.Fatal("no thread")
	}
	if d.ring.length() != 2 || d.ring.samples[1] != (radio.Sample{I: 3, Q: 4}) {
		t.Errorf("%d samples: %v", d.ring.length(), d.ring.samples[:3])
	}
	// As hackrf.h lays them out on a 64-bit host.
	if unsafe.Sizeof(uintptr(0)) == 8 && (unsafe.Sizeof(transfer{}) != 40 || unsafe.Offsetof(argument.validLength) != 20 || unsafe.Sizeof(counters{}) != 40) {
		t.Error("a struct differs from the library's")
	}
}
