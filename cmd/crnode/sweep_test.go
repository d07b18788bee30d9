package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/crnode/crnode/internal/testenv"
)

func TestShardsUnderGNUParallelGiveTheRowsOfOneProcess(t *testing.T) {
	const sweep = "crnode sim --slots 200 --runs 2 --sweep world.senders=2:5 --sweep adapt.p=0.3,0.8 --json"
	rows := func(command ...string) []string {
		c := exec.CommandContext(t.Context(), command[0], command[1:]...)
		c.Env = append(os.Environ(), "HOME="+t.TempDir(), "GORACE=atexit_sleep_ms=0")
		out, err := c.Output()
		if err != nil {
			t.Fatal(err)
		}
		return slices.Sorted(strings.Lines(string(out)))
	}
	shards := rows(testenv.Tool(t, "parallel"), sweep+" --shard {}/3", ":::", "1", "2", "3")
	if whole := rows(strings.Fields(sweep)...); len(whole) != 8 || !slices.Equal(shards, whole) {
		t.Errorf("shards gave\n%s\nand one process\n%s", shards, whole)
	}
}

func TestAStoppedSweepKeepsItsRows(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, os.Kill} {
		path := filepath.Join(t.TempDir(), "rows.csv")
		command := exec.CommandContext(t.Context(), "crnode", "sim", "--slots", "5000", "--sweep", "world.senders=1,20000", "--json", "--csv", path)
		pipe, _ := command.StdoutPipe()
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		_, _ = bufio.NewReader(pipe).ReadString('\n')
		_ = command.Process.Signal(signal)
		_, _ = io.Copy(io.Discard, pipe)
		err := command.Wait()
		rows, _ := os.ReadFile(path)
		if lines := slices.Collect(strings.Lines(string(rows))); err == nil || len(lines) != 2 || !strings.HasPrefix(lines[1], "1,1,0.") {
			t.Errorf("%v: %v, with the rows\n%s", signal, err, rows)
		}
	}
}
