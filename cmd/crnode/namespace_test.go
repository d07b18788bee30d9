package main

import (
	"fmt"
	"os"
	"strconv"
	"testing"

	"github.com/crnode/crnode/internal/testenv"
)

// namespace is a private set of mounts, which ends with the test and leaves the machine as it was.
type namespace struct {
	t      *testing.T
	holder int
	enter  []string
}

// newNamespace runs script in a new mount namespace. It may change the root, or unshare more, by setting $enter.
func newNamespace(t *testing.T, script string, args ...string) *namespace {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("needs root, to mount in a namespace of its own")
	}
	holder := newBackground(t, testenv.Tool(t, "unshare"), append([]string{"--mount", "sh", "-ec",
		"trap 'echo failed >&2' EXIT\n" + script + "\nexec $enter sh -c 'echo ready >&2; exec sleep 3600'", "sh"}, args...)...).start()
	if holder.says("ready|failed") == "failed" {
		t.Fatal(holder.messages())
	}
	pid := holder.Process.Pid
	return &namespace{t, pid, []string{testenv.Tool(t, "nsenter"), "--target", strconv.Itoa(pid), "--mount", "--net", "--root", "--wd"}}
}

// newScratchHost is a copy of this machine that forgets what is done to it, with no network but a loopback of its own.
// It shares one folder with the machine.
func newScratchHost(t *testing.T, shared string) *namespace {
	t.Helper()
	return newNamespace(t, `
		mount -t tmpfs tmpfs "$1"
		cd "$1"
		mkdir upper work root
		mount -t overlay -o lowerdir=/,upperdir=upper,workdir=work overlay root
		mount -t tmpfs tmpfs root/run
		mount -t proc proc root/proc
		mount --rbind /dev root/dev
		mkdir -p "root$2"
		mount --bind "$2" "root$2"
		enter="unshare --net chroot root"`, t.TempDir(), shared)
}

func (n *namespace) command(args ...string) *background {
	return newBackground(n.t, n.enter[0], append(n.enter[1:len(n.enter):len(n.enter)], args...)...)
}

// shell runs a script to its end, with the system's own PATH, and gives its standard output.
func (n *namespace) shell(script string) string {
	n.t.Helper()
	return string(finish(n.t, n.enter[0], append(n.enter[1:len(n.enter):len(n.enter)], "env", systemPath, "sh", "-ec", script)...))
}

const systemPath = "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

// path is how this process reaches a file in the namespace.
func (n *namespace) path(inside string) string {
	return fmt.Sprintf("/proc/%d/root%s", n.holder, inside)
}
