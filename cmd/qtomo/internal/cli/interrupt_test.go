//go:build linux || darwin

package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestSignalsEndTheRun(t *testing.T) {
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		dir := t.TempDir()
		pipe := filepath.Join(dir, "counts.csv")
		if err := syscall.Mkfifo(pipe, 0o600); err != nil {
			t.Fatal(err)
		}
		var stderr strings.Builder
		command := exec.CommandContext(t.Context(), "qtomo", "reconstruct", pipe,
			"--out", filepath.Join(dir, "result.npz"))
		command.Stderr = &stderr
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		// Opening returns once the command is reading, and so has its handler in place.
		writer, err := os.OpenFile(pipe, os.O_WRONLY, 0)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = writer.Close() })
		if err := command.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		err = command.Wait()
		if command.ProcessState.ExitCode() != exitFailed || stderr.String() != "qtomo: interrupted\n" {
			t.Errorf("%v: ended with %v and printed %q", signal, err, stderr.String())
		}
		if left, err := os.ReadDir(dir); err != nil || len(left) != 1 {
			t.Errorf("%v: left %v behind (%v)", signal, left, err)
		}
	}
}
