package tomo_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// These checkpoints were written in format version 1 by interrupted fits, and must
// never be written again. Each must go on from where it stopped, to the result of
// an unbroken run.
func TestCheckpointsOfVersion1Resume(t *testing.T) {
	w, err := density.Named("w", 3)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		data    string
		options tomo.Options
		// first is the first step of work that is left. Its count is a lower bound.
		first  tomo.Progress
		purity float64
	}{
		"fit.ckpt": {
			"values.csv", tomo.Options{Rank: 1, Seed: 3}, tomo.Progress{Stage: tomo.Fitting, Rank: 1}, 0.83686,
		},
		"search.ckpt": {"counts.csv", tomo.Options{}, tomo.Progress{Stage: tomo.Fitting, Rank: 3}, 0.36177},
		"bootstrap.ckpt": {
			"counts.csv", tomo.Options{Bootstrap: 20, Target: w, Threads: 1},
			tomo.Progress{Stage: tomo.Resampling, Rank: 3, Done: 9}, 0.36177,
		},
	} {
		dir := filepath.Join("testdata", "version1")
		record, readErr := labfile.Read(filepath.Join(dir, c.data), labfile.Options{})
		content, err := os.ReadFile(filepath.Join(dir, name))
		c.options.Checkpoint = filepath.Join(t.TempDir(), name)
		if err := errors.Join(readErr, err, os.WriteFile(c.options.Checkpoint, content, 0o600)); err != nil {
			t.Fatal(err)
		}
		var steps []tomo.Progress
		c.options.Progress = func(p tomo.Progress) {
			// Version 1 knew no local noise, so even a finished search still tries that.
			if p.Stage == c.first.Stage && (p.Rank == c.first.Rank || p.Rank < c.first.Rank && len(steps) == 0) {
				steps = append(steps, p)
			}
		}
		r, err := tomo.Reconstruct(t.Context(), record, c.options)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if first := steps[0]; first.Stage != c.first.Stage || first.Rank != c.first.Rank || first.Done < c.first.Done ||
			math.Abs(r.Purity-c.purity) > 1e-4 {
			t.Errorf("%s: purity %g after %+v", name, r.Purity, first)
		}
		if r.Bootstrap > 0 && math.Abs(*r.PurityStderr/0.0032985-1) > 0.1 {
			t.Errorf("%s: the error of the purity is %g", name, *r.PurityStderr)
		}
	}
}
