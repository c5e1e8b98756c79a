package tomo

import (
	"context"
	"errors"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/qtomo/qtomo/measure"
)

func sweepOfPairs(t testing.TB, groups int) measure.Sweep {
	sweep := measure.Sweep{By: "k"}
	for k := range groups {
		experiment := measure.Experiment{Shots: 1000, Seed: uint64(k)}
		sweep.Groups = append(sweep.Groups, measure.Group{
			Label: strconv.Itoa(k), Record: simulatedCounts(t, noisyState(2, 1, 0.1, uint64(k)), 9, experiment),
		})
	}
	return sweep
}

func TestASweepFitsEachGroupAsIfAlone(t *testing.T) {
	data, unread := sweepOfPairs(t, 6), errors.New("unread")
	data.Groups[1] = measure.Group{Label: "1", Err: unread}
	data.Groups[4].Record = &measure.Counts{}
	for _, k := range []int{0, 2, 3} {
		data.Groups[k].Record.Source().Conflicts = []string{"they differ"}
	}
	var last Progress
	options := Options{Bootstrap: 3, Threads: 4, Checkpoint: filepath.Join(t.TempDir(), "c")}
	options.Progress = func(p Progress) { last = p }
	sweep := must(ReconstructSweep(t.Context(), data, SweepOptions{Options: options}))
	if !errors.Is(sweep.Groups[1].Err, unread) || !errors.Is(sweep.Groups[4].Err, measure.ErrInvalid) ||
		last != (Progress{Stage: Sweeping, Done: 6, Total: 6}) {
		t.Errorf("%+v, after %+v", sweep.Groups, last)
	}
	for _, k := range []int{0, 2, 3, 5} {
		got, want := sweep.Groups[k].Result, reconstruct(t, data.Groups[k].Record, Options{Bootstrap: 3})
		if got.Seconds = want.Seconds; !reflect.DeepEqual(got.Summary, want.Summary) {
			t.Errorf("group %d has %+v, and alone %+v", k, got.Summary, want.Summary)
		}
	}
	if got := sweep.Warnings(); !slices.Equal(got, []Warning{{WarnMixedData, `in group "0" and 2 more: they differ`}}) {
		t.Error(got)
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := ReconstructSweep(stopped, data, SweepOptions{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
