package process_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/process"
)

// decaying returns the counts of a qubit whose Bloch vector shrinks by a factor.
func decaying(t *testing.T, factor float64) *measure.Process {
	t.Helper()
	table := "input,basis,outcome,count\n"
	for input, means := range [][3]float64{{0, 0, 1}, {0, 0, -1}, {1, 0, 0}, {0, 1, 0}} {
		for axis, mean := range means {
			for outcome, sign := range []float64{1, -1} {
				table += fmt.Sprintf("%c,%c,%d,%.0f\n", "01+r"[input], "XYZ"[axis], outcome, 500*(1+sign*factor*mean))
			}
		}
	}
	path := filepath.Join(t.TempDir(), "gate.csv")
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	record, err := labfile.ReadProcess([]string{path}, labfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return record
}

func TestASweepFitsEachGroupAsItWouldAlone(t *testing.T) {
	factors, unread := []float64{0.9, 0.6}, errors.New("unread")
	var data measure.Sweep
	for _, factor := range factors {
		data.Groups = append(data.Groups, measure.Group{Record: decaying(t, factor)})
	}
	data.Groups = append(data.Groups, measure.Group{Err: unread}, measure.Group{Record: decaying(t, 0.5).Output})
	options := process.Options{Target: cmat.Identity(2, 2), Threads: 2}
	sweep, err := process.ReconstructSweep(t.Context(), data, process.SweepOptions{Options: options})
	if err != nil {
		t.Fatal(err)
	}
	for i, factor := range factors {
		alone, err := process.Reconstruct(t.Context(), data.Groups[i].Record.(*measure.Process), options)
		if err != nil {
			t.Fatal(err)
		}
		got, want := *sweep.Groups[i].Result.ProcessFidelity, (1+3*factor)/4
		if got != *alone.ProcessFidelity || math.Abs(got-want) > 1e-3 {
			t.Errorf("group %d has %v, and alone %v; want %v", i, got, *alone.ProcessFidelity, want)
		}
	}
	if !errors.Is(sweep.Groups[2].Err, unread) || !errors.Is(sweep.Groups[3].Err, measure.ErrInvalid) {
		t.Errorf("the faulty groups have the errors %v and %v", sweep.Groups[2].Err, sweep.Groups[3].Err)
	}
}
