package tomo

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/measure"
)

// interruptedAt cancels a reconstruction at its so-manieth report of progress.
func interruptedAt(t *testing.T, reports int, record measure.Record, options Options) (*Result, error) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Progress = func(Progress) {
		if reports--; reports == 0 {
			cancel()
		}
	}
	return Reconstruct(ctx, record, options)
}

func TestAFitResumesFromEveryMoment(t *testing.T) {
	state := noisyState(4, 3, 0.1, 1)
	counts, values := simulatedCounts(
		t,
		state,
		0,
		measure.Experiment{Shots: 5000},
	), simulatedValues(
		t,
		noisyState(4, 1, 0.1, 1),
		256,
		measure.Experiment{},
	)
	damped := simulatedCounts(t, dephasedGHZ(4, 1, 1), 0,
		measure.Experiment{Shots: 500, Local: noise.Line(4, 0.05, 0, 0.02)})
	for name, c := range map[string]struct {
		record  measure.Record
		options Options
	}{
		"search and bootstrap": {counts, Options{Bootstrap: 24, Threads: 1}},
		"local noise":          {damped, Options{}},
		"fixed rank":           {counts, Options{Rank: 2}},
		"the paper's method":   {values, Options{Rank: 1, Method: SLsGN}},
	} {
		c.options.Target = state
		want := reconstruct(t, c.record, c.options)
		for reports, finished := 2, false; !finished; reports += 1 + reports/3 {
			c.options.Checkpoint = filepath.Join(t.TempDir(), "fit.ckpt")
			_, err := interruptedAt(t, reports, c.record, c.options)
			if finished = err == nil; !finished && !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
			steps := 0
			options := c.options
			options.Progress = func(p Progress) {
				if p.Stage == Fitting || p.Stage == Resampling {
					steps++
				}
			}
			got := reconstruct(t, c.record, options)
			if math.Abs(*got.Fidelity-*want.Fidelity) > 1e-4+want.Diagnostics.Resolution/20 ||
				got.Noise != want.Noise ||
				got.ModelRank != want.ModelRank ||
				len(got.Warnings) != len(want.Warnings) ||
				!got.Converged {
				t.Errorf("%s, stopped at %d: %+v", name, reports, got.Summary)
			}
			if got.Bootstrap != want.Bootstrap ||
				got.Bootstrap > 0 && !agree(*got.FidelityStderr, *want.FidelityStderr, 0.05) {
				t.Errorf(
					"%s, stopped at %d: error %g, want %g",
					name,
					reports,
					*got.FidelityStderr,
					*want.FidelityStderr,
				)
			}
			if finished && steps > 0 {
				t.Errorf("%s: a finished job took %d more steps", name, steps)
			}
		}
	}
}

func TestRepeatedInterruptsStillMakeProgress(t *testing.T) {
	record := simulatedCounts(t, noisyState(4, 3, 0.1, 2), 0, measure.Experiment{Shots: 5000})
	options := Options{Checkpoint: filepath.Join(t.TempDir(), "fit.ckpt"), Bootstrap: 40, Threads: 1}
	for range 60 {
		if r, err := interruptedAt(t, 12, record, options); err == nil {
			if r.Rank != 3 || r.Bootstrap != 40 {
				t.Errorf("%+v", r.Summary)
			}
			return
		}
	}
	t.Error("60 short runs did not finish the job")
}

func TestUnusableCheckpointsAreRefusedAndKept(t *testing.T) {
	record, path := simulatedCounts(
		t,
		noisyState(5, 1, 0.1, 1),
		30,
		measure.Experiment{Shots: 500},
	), filepath.Join(
		t.TempDir(),
		"fit.ckpt",
	)
	reconstruct(t, record, Options{Checkpoint: path})
	sound := must(os.ReadFile(path))
	flipped := bytes.Clone(sound)
	flipped[bytes.Index(sound, []byte("best.npy"))+300] ^= 1
	var newer bytes.Buffer
	archive := npz.NewWriter(&newer)
	archive.Int("checkpoint_version", 1000)
	must(0, archive.Close())
	for _, c := range []struct {
		content []byte
		record  measure.Record
		options Options
		cause   string
	}{
		{sound[:len(sound)/2], record, Options{}, "cut short"},
		{nil, record, Options{}, "cut short"},
		{flipped, record, Options{}, "damaged"},
		{newer.Bytes(), record, Options{}, "update qtomo"},
		{sound, record, Options{Rank: 1}, "another job"},
		{sound, record.Reversed(), Options{}, "another job"},
	} {
		must(0, os.WriteFile(path, c.content, 0o600))
		c.options.Checkpoint = path
		_, err := Reconstruct(t.Context(), c.record, c.options)
		if !errors.Is(err, ErrCheckpoint) || !strings.Contains(err.Error(), c.cause) ||
			!bytes.Equal(must(os.ReadFile(path)), c.content) {
			t.Errorf("want %q, got %v", c.cause, err)
		}
	}
}

func TestAWriteThatFailsEndsTheFit(t *testing.T) {
	record, dir := simulatedCounts(t, noisyState(3, 1, 0.1, 1), 0, measure.Experiment{Shots: 500}), t.TempDir()
	_, err := Reconstruct(
		t.Context(),
		record,
		Options{Checkpoint: filepath.Join(dir, "fit.ckpt"), Progress: func(Progress) { must(0, os.RemoveAll(dir)) }},
	)
	if err == nil || !strings.Contains(err.Error(), "cannot write the checkpoint") {
		t.Errorf("got %v", err)
	}
}
