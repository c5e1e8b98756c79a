package main

import (
	"bytes"
	"encoding/json"
	"io"
	"path/filepath"
	"strings"
	"testing"
)

// rowsOf runs a command line with --json.
func rowsOf[R any](t *testing.T, args ...string) (rows []R) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := run(t.Context(), append(args, "--json"), &stdout, &stderr); status != 0 {
		t.Fatalf("%v: exit status %d: %s", args, status, &stderr)
	}
	if err := json.Unmarshal(stdout.Bytes(), &rows); err != nil || len(rows) == 0 {
		t.Fatalf("%v: %d rows, %v", args, len(rows), err)
	}
	return rows
}

func TestBadUsageExitsWith2(t *testing.T) {
	for _, line := range []string{"tomografy", "tomography --qubits 40", "tomography --figure plot.gif", "tomography --json --markdown", "speed --rounds 0"} {
		if status := run(t.Context(), strings.Fields(line), io.Discard, io.Discard); status != 2 {
			t.Errorf("%s: exit status %d", line, status)
		}
	}
}

func TestSpeedReportsPositiveRatios(t *testing.T) {
	for _, row := range rowsOf[speedRow](t, "speed", "--qubits", "6", "--rounds", "1") {
		if !(row.Value > 0) && !strings.Contains(row.Measure, "allocations") {
			t.Errorf("%+v", row)
		}
	}
}

func TestScaleFindsRankOne(t *testing.T) {
	for _, row := range rowsOf[scaleRow](t, "scale", "--qubits", "10,12", "--figure", filepath.Join(t.TempDir(), "scale.pdf")) {
		if row.FoundRank != 1 || row.Fidelity < 0.975 || row.Iterations > 25 {
			t.Errorf("%+v", row)
		}
	}
}
