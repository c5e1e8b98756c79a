package cli

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
)

func TestNumbers(t *testing.T) {
	for _, test := range [][2]string{
		{fraction(0.9283), "0.928300"},
		{fraction(1 - 2.5e-9), "0.9999999975"},
		{fraction(1 - 1e-15), "1.000000"},
		{quantity(1, "shot"), "1 shot"},
		{quantity(147635, "value"), "147,635 values"},
		{quantity(1e9, "shot"), "1,000,000,000 shots"},
		{leading([]float64{0.75, 0.25}, 1), "0.750000 0.250000"},
		{leading([]float64{0.75, 0.25}, 2), "0.750000 0.250000 ..."},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left on device") }

func TestLostOutputFailsTheRun(t *testing.T) {
	data := filepath.Join(t.TempDir(), "data.csv")
	for _, args := range [][]string{{"simulate", "--qubits", "1", "--out", data}, {"reconstruct", data}, {"reconstruct", data, "--json"}} {
		var stderr strings.Builder
		if status := run(t.Context(), args, streams{out: fullDisk{}, err: &stderr}); status != exitFailed || !strings.Contains(stderr.String(), "no space left") {
			t.Errorf("%v: status %d, message %q", args, status, stderr.String())
		}
	}
}
