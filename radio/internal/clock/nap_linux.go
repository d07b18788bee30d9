package clock

import (
	"syscall"
	"time"
)

func nap(d time.Duration) {
	length := syscall.NsecToTimespec(int64(d))
	_ = syscall.Nanosleep(&length, nil) // the caller sleeps again if a signal cut it short
}
