package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// EmulatedHackRF builds the stand-in for libusb, and gives the variable under which a process finds it.
func EmulatedHackRF(t testing.TB) (variable string) {
	t.Helper()
	Tool(t, "gcc")
	Tool(t, "hackrf_info") // its package brings the library
	if _, err := os.Stat("/usr/include/libusb-1.0/libusb.h"); err != nil {
		Missing(t, "libusb-1.0-0-dev")
	}
	_, here, _, _ := runtime.Caller(0)
	folder := t.TempDir()
	script := filepath.Join(filepath.Dir(here), "../../scripts/emulated-hackrf")
	if output, err := exec.CommandContext(t.Context(), script, folder).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return "LD_LIBRARY_PATH=" + folder
}
