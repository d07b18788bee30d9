//go:build unix

package daemon

import (
	"os/signal"
	"syscall"
)

// refuseToPause ignores Ctrl-Z and its kin: a process that is stopped in mid-burst leaves the transmitter on.
func refuseToPause() { signal.Ignore(syscall.SIGTSTP, syscall.SIGTTIN, syscall.SIGTTOU) }
