//go:build !unix

package adapt

import (
	"os"
	"os/exec"
)

func inOwnGroup(*exec.Cmd) {}

func killGroup(p *os.Process) { _ = p.Kill() } // it may have ended by now
