package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestInterruptEndsWithASummary(t *testing.T) {
	command := exec.CommandContext(t.Context(), "crnode", "run", "--set", "world.senders=1", "--set", "radio.channels.count=1", "--set", "adapt.frame=2", "--set", "http.listen=off")
	pipe, _ := command.StdoutPipe()
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	out := bufio.NewReader(pipe)
	if _, err := out.ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	_ = command.Process.Signal(os.Interrupt)
	rest, _ := io.ReadAll(out)
	if err := command.Wait(); err != nil || !strings.Contains(string(rest), "network summary") {
		t.Fatalf("%v after\n%s", err, rest)
	}
}
