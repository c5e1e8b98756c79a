package cli

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
)

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left on device") }

func TestLostOutputFailsTheRun(t *testing.T) {
	data := filepath.Join(t.TempDir(), "data.csv")
	for _, args := range [][]string{
		{"simulate", "--qubits", "1", "--out", data}, {"reconstruct", data}, {"reconstruct", data, "--json"},
	} {
		var stderr strings.Builder
		status := run(t.Context(), args, streams{out: fullDisk{}, err: &stderr})
		if status != exitFailed || !strings.Contains(stderr.String(), "no space left") {
			t.Errorf("%v: status %d, message %q", args, status, stderr.String())
		}
	}
}
