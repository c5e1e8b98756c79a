package tomo_test

import (
	"errors"
	"path/filepath"
	"sync"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/report"
)

// The docs promise that records, states and results may be shared, and that calls
// are independent. The race detector holds them to it.
func TestConcurrentCallsShareTheirInputs(t *testing.T) {
	const path = "testdata/version1/counts.csv"
	record, err := labfile.Read(path, labfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	target, err := density.Named("w", record.Qubits())
	if err != nil {
		t.Fatal(err)
	}
	options := tomo.Options{Target: target, Bootstrap: 6, Threads: 3}
	shared, err := tomo.Reconstruct(t.Context(), record, options)
	if err != nil {
		t.Fatal(err)
	}
	var group sync.WaitGroup
	for range 3 {
		page := filepath.Join(t.TempDir(), "report.html")
		group.Go(func() {
			if again, err := tomo.Reconstruct(t.Context(), record, options); err != nil ||
				*again.FidelityStderr != *shared.FidelityStderr {
				t.Errorf("a concurrent fit differs: %v", err)
			}
			_, readErr := labfile.Read(path, labfile.Options{})
			_, inspectErr := shared.Inspect(tomo.Question{Keep: []int{1, 0}, Target: target})
			if err := errors.Join(readErr, inspectErr,
				report.SaveHTML(page, &labfile.Saved{Result: *shared})); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
}
