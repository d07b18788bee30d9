package main

import (
	"bytes"
	"encoding/hex"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/crnode/crnode/internal/link"
)

func TestHangupRetunes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	file := filepath.Join(dir, "node.yaml")
	must(t, os.WriteFile(file, nil, 0o666))
	d := newDaemon(t, tinyNetwork, asFlags("log.dir="+dir), []string{"-c", file}).start()
	d.awaitFrames(1)
	reload := func(settings, answer string) {
		t.Helper()
		must(t, os.WriteFile(file, []byte(settings), 0o666))
		must(t, d.Process.Signal(syscall.SIGHUP))
		d.says(answer)
		d.until("the new p", func() bool { return d.status().Nodes[0].Frame.P == 0.3 })
	}
	reload("adapt: {policy: static, p: 0.3}", `hold from the next frame" adapt.p=0.3 adapt.policy=static`)
	reload("adapt: {policy: static, p: 7}", `reload refused, so the old settings stay.*node.yaml: adapt.p: 7 is out of range`)
	reload("adapt: {policy: static, p: 0.4, tau: 9ms}", `reload refused.*mac.slot: 10ms cannot hold`)
	reload("{seed: 2, mac: {slot: 20ms}, adapt: {policy: static, p: 0.3, max_interference: 0.2, command: [other]}}", `need a restart.* settings="adapt.command mac.slot seed"`)
	d.until("the new cap", func() bool { return d.status().Nodes[0].Frame.Cap == 0.2 })
	if s := d.status(); s.Reloads.Refused != 2 || s.Policy != "static" || s.Slot != 0.01 {
		t.Errorf("%+v", s)
	}
	d.terminate()
	log := logsIn(t, dir)
	if bytes.Count(log, []byte(`"type":"header"`)) != 3 || !bytes.Contains(log, []byte(`"max_interference":0.2,"p":0.3`)) || bytes.Contains(log, []byte("20ms")) {
		t.Errorf("the log should state the settings in force, thrice:\n%s", log)
	}
}

func TestBlockedOutputHoldsUpNeitherSlotsNorTheLogNorTheEnd(t *testing.T) {
	t.Parallel()
	for _, flags := range [][]string{nil, {"--fast"}} {
		dir := t.TempDir()
		d := newDaemon(t, tinyNetwork, asFlags("log.dir="+dir), flags)
		d.Stdout = blockedPipe(t)
		d.Stderr = d.Stdout
		d.start().until("frames in the log", func() bool { return bytes.Count(logsIn(t, dir), []byte("\n")) > 8 })
		t.Logf("%v: ended %v after SIGTERM", flags, d.terminate())
		if log := logsIn(t, dir); !bytes.HasSuffix(log, []byte(`{"type":"end","dropped":0}`+"\n")) {
			t.Errorf("%v: the log ends with %s", flags, log[len(log)-50:])
		}
	}
}

func TestClosedOutputEndsTheRun(t *testing.T) {
	t.Parallel()
	d := newDaemon(t, tinyNetwork, []string{"--fast"})
	pipe, err := d.StdoutPipe()
	must(t, err)
	must(t, pipe.Close())
	if _ = d.start().Wait(); d.ProcessState.ExitCode() != 1 || !strings.Contains(d.messages(), "broken pipe") {
		t.Errorf("%v:\n%s", d.ProcessState, d.messages())
	}
}

func TestFastRunIsRepeatableToTheByte(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var results [2][]byte
	for i := range results {
		d := newDaemon(t, tinyNetwork, asFlags("log.dir="+dir, "log.slots=true", "log.file_size=65536"), []string{"--fast", "--json", "--frames", "40"})
		out, err := d.Output()
		must(t, err)
		results[i] = append(out, logsIn(t, dir)...)
		must(t, os.RemoveAll(dir))
	}
	if !bytes.Equal(results[0], results[1]) || bytes.Count(results[0], []byte(`"type":"slot"`)) != 400 || !bytes.Contains(results[0], []byte("rotated")) {
		t.Error("the runs differ, or are not whole")
	}
}

func TestReportReadsWhatAKillLeaves(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	d := newDaemon(t, tinyNetwork, asFlags("log.dir="+dir, "log.slots=true"), []string{"--fast"}).start()
	d.until("a log", func() bool { return bytes.Count(logsIn(t, dir), []byte("\n")) > 100 })
	must(t, d.Process.Kill())
	_ = d.Wait()
	paths, _ := filepath.Glob(dir + "/*.jsonl")
	log := logsIn(t, dir)
	// A kill seldom falls within a write, so the cut is made here.
	whole := bytes.LastIndexByte(log, '\n') + 1
	cut := bytes.LastIndex(log[:whole], []byte(`{"type":"frame","node":1,`))
	for _, c := range []struct {
		size, lines int
		note        string
	}{{whole, whole, "it has no end, so its node was killed"}, {cut + 60, cut, "its last line is cut short"}} {
		must(t, os.Truncate(paths[0], int64(c.size)))
		frames := bytes.Count(log[:c.lines], []byte(`{"type":"frame","node":1,`))
		if r := reportOn(t, dir); r.Slots != int64(5*frames) || !strings.Contains(r.Notes[0], c.note) {
			t.Errorf("%d slots of %d frames; %q, want %q", r.Slots, frames, r.Notes, c.note)
		}
	}
}

func TestTakenPortIsAnErrorUnlessItIsTheDefault(t *testing.T) {
	t.Parallel()
	if held, err := net.Listen("tcp", "127.0.0.1:8077"); err == nil {
		defer func() { _ = held.Close() }()
		d := newDaemon(t, tinyNetwork[:len(tinyNetwork)-2], []string{"--fast", "--frames", "1"})
		if err := d.Run(); err != nil || !strings.Contains(d.messages(), `level=WARN msg="this node runs without dashboard`) {
			t.Errorf("%v:\n%s", err, d.messages())
		}
	}
	chosen, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = chosen.Close() }()
	d := newDaemon(t, tinyNetwork, asFlags("http.listen="+chosen.Addr().String()))
	if _ = d.Run(); d.ProcessState.ExitCode() != 2 || !strings.Contains(d.messages(), "address already in use; choose another") {
		t.Errorf("%v:\n%s", d.ProcessState, d.messages())
	}
}

func TestKeyReachesNeitherLogsNorHTTP(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	path := filepath.Join(dir, "link.key")
	must(t, link.WriteKey(path))
	key, err := link.ReadKey(path)
	must(t, err)
	text, err := os.ReadFile(path)
	must(t, err)
	d := newDaemon(t, tinyNetwork, asFlags("log.dir="+dir, "log.slots=true", "link.key_file="+path)).start()
	d.awaitFrames(1)
	var all []byte
	for _, route := range []string{"/status", "/metrics", "/dashboard/view"} {
		all = append(all, download(t, "http://"+d.address()+route)...)
	}
	d.terminate()
	all = append(append(all, d.messages()...), logsIn(t, dir)...)
	words := bytes.Fields(text)
	for _, secret := range [][]byte{key, []byte(hex.EncodeToString(key)), words[len(words)-1]} {
		if bytes.Contains(all, secret) {
			t.Errorf("%q got out", secret)
		}
	}
}

func TestSystemdIsToldOfStartLifeAndEnd(t *testing.T) {
	t.Parallel()
	socket, err := net.ListenPacket("unixgram", filepath.Join(t.TempDir(), "s"))
	must(t, err)
	defer func() { _ = socket.Close() }()
	must(t, socket.SetDeadline(time.Now().Add(2*time.Minute)))
	d := newDaemon(t, tinyNetwork)
	d.Env = append(d.Env, "NOTIFY_SOCKET="+socket.LocalAddr().String(), "WATCHDOG_USEC=200000")
	d.start()
	hear := func(word string) {
		t.Helper()
		for message, n := make([]byte, 1000), 0; !bytes.Contains(message[:n], []byte(word)); {
			n, _, err = socket.ReadFrom(message)
			must(t, err)
		}
	}
	hear("READY=1")
	hear("STATUS=running\nWATCHDOG=1")
	must(t, d.Process.Signal(syscall.SIGTERM))
	hear("STOPPING=1")
	must(t, d.Wait())
}
