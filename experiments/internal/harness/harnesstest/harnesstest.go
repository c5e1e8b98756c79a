// Package harnesstest runs an experiment for a test.
package harnesstest

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/experiments/internal/harness"
)

// Rows runs a command line with --json, and returns its rows. The test fails if there are none.
func Rows[R any](t *testing.T, experiments []*cobra.Command, args ...string) (rows []R) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	status := harness.Run(t.Context(), experiments, append(args, "--json"), &stdout, &stderr)
	if err := json.Unmarshal(stdout.Bytes(), &rows); status != 0 || err != nil || len(rows) == 0 {
		t.Fatalf("%v: exit status %d, %d rows, %v: %s", args, status, len(rows), err, &stderr)
	}
	return rows
}
