package tomo

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
)

var (
	someSums = []string{"0.5*XYZ - Z0 Xq0 + 2", "yIz"}
	someCuts = [][]measure.Qubit{{"q0"}, {"1", "0"}}
)

func dampedCounts(t *testing.T) *measure.Counts {
	return simulatedCounts(t, noisyState(3, 1, 0, 4), 0,
		measure.Experiment{Shots: 3000, Local: noise.Line(3, 0.08, 0.03, 0)})
}

func sameInterval(a, b Interval) bool {
	return a[0] < a[1] && math.Abs(a[0]-b[0]) < 1e-9 && math.Abs(a[1]-b[1]) < 1e-9
}

func TestInspectAnswersAsReconstructDoes(t *testing.T) {
	record, mixed := dampedCounts(t), noisyState(3, 2, 0.1, 5)
	want := reconstruct(t, record, Options{Bootstrap: 6, Sums: someSums, Cuts: someCuts, Target: mixed})
	plain := reconstruct(t, record, Options{Bootstrap: 6})
	got := must(plain.Inspect(Question{Sums: someSums, Cuts: someCuts, Target: mixed}))
	if got.Noise != NoiseLocal || len(got.Intervals) != 6 || len(plain.Intervals) != 3 || got.Witness != nil {
		t.Fatalf("%+v", got.Summary)
	}
	measured := must(Estimate(t.Context(), record, EstimateOptions{
		Observables: appendEach(nil, someSums,
			func(s string) measure.Observable { return must(measure.ParseObservable(s, 3, nil)) }),
	}))
	for key, interval := range want.Intervals {
		own := got.Intervals[key]
		if alone, ok := measured.Intervals[key]; ok {
			// Only Reconstruct has the data.
			own = Interval{min(own[0], alone[0]), max(own[1], alone[1])}
		}
		if !sameInterval(interval, own) {
			t.Errorf("%s: %v, want %v", key, own, interval)
		}
	}
	rho := got.State.Matrix()
	exact := func(letters string) float64 { return real(truth.Inner(truth.Pauli(letters), rho)) }
	if value := 0.5*exact("XYZ") - exact("ZIX") + 2; math.Abs(got.Observables[someSums[0]]-value) > 1e-6 {
		t.Errorf("%v, want %g", got.Observables, value)
	}
	for i, side := range [][]int{{2}, {1, 0}} {
		cut := got.Cuts[i]
		if !reflect.DeepEqual(cut.Positions, side) ||
			math.Abs(cut.Purity-must(got.State.SubsystemPurity(side...))) > 1e-6 ||
			math.Abs(*cut.Negativity-must(got.State.Negativity(side...))) > 1e-6 ||
			!sameInterval(cut.Intervals[KeyNegativity], want.Cuts[i].Intervals[KeyNegativity]) {
			t.Errorf("%+v, want %+v", cut, want.Cuts[i])
		}
	}
	// The same figures of the kept qubits, where q0 is still the rightmost of the whole.
	pair := must(want.Inspect(Question{Keep: []int{2, 0}, Sums: []string{"Zq0 Yq2"}}))
	if !sameInterval(pair.Intervals["Zq0 Yq2"], got.Intervals["yIz"]) || len(pair.Observables) != 1 ||
		pair.Cuts != nil {
		t.Errorf("%+v", pair.Summary)
	}
	pair = must(want.Inspect(Question{Keep: []int{1, 0}}))
	if !sameInterval(pair.Intervals[KeyPurity], want.Cuts[1].Intervals[KeyPurity]) {
		t.Errorf("%+v", pair.Summary)
	}
	other := must(want.Inspect(Question{Sums: []string{"ZZZ"}}))
	if _, stale := other.Intervals["yIz"]; stale || len(other.Cuts) != 2 || len(want.ObservablesStderr) != 2 {
		t.Errorf("%+v", other.Summary)
	}
}

func TestAResumedBootstrapKeepsItsStates(t *testing.T) {
	record := dampedCounts(t)
	options := Options{Bootstrap: 10, Threads: 1, Cuts: someCuts, Rank: 2}
	want := must(reconstruct(t, record, options).Inspect(Question{Sums: someSums}))
	options.Checkpoint = filepath.Join(t.TempDir(), "fit.ckpt")
	var r *Result
	runs := 0
	for ; r == nil && runs < 40; runs++ {
		r = untilResampled(t, record, options)
	}
	got := must(r.Inspect(Question{Sums: someSums}))
	if runs < 3 || len(r.Ensemble.Replicas) != 10 || len(r.Ensemble.Rivals) != len(want.Ensemble.Rivals) ||
		math.Abs(got.Intervals["yIz"][0]-got.Intervals["yIz"][0]) > 1e-3 {
		t.Errorf("after %d runs %v, want %v", runs, got.Intervals, want.Intervals)
	}
	options.Cuts = [][]measure.Qubit{{"1"}, {"0"}}
	if _, err := Reconstruct(t.Context(), record, options); !errors.Is(err, ErrCheckpoint) {
		t.Errorf("other cuts took up the sums: %v", err)
	}
}

// untilResampled interrupts a job after its next batch of replicas. It returns nil unless the job was done.
func untilResampled(t *testing.T, record measure.Record, options Options) *Result {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Progress = func(p Progress) {
		if p.Stage == Resampling {
			cancel()
		}
	}
	r, err := Reconstruct(ctx, record, options)
	if err != nil && !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	return r
}

func TestAFreePhaseAndTheWitness(t *testing.T) {
	const phase = -2.2
	best := must(target.Parse("ghz:best", 3))
	for fidelity, certified := range map[float64]bool{0.8: true, 0.5: false} {
		record := simulatedCounts(t, dephasedGHZ(3, phase, fidelity), 0, measure.Experiment{Shots: 2000})
		r := reconstruct(t, record, Options{Ideal: best})
		corner := r.State.Matrix().At(7, 0)
		if math.Abs(*r.Fidelity-fidelity) > 0.02 || certified && math.Abs(*r.Phase-phase) > 0.1 ||
			cmplx.Abs(corner-cmplx.Rect(cmplx.Abs(corner), *r.Phase)) > 1e-6 ||
			math.Abs(r.Witness.Threshold-0.5) > 1e-9 || r.Witness.Certified != certified {
			t.Errorf("fidelity %g, phase %g, %+v", *r.Fidelity, *r.Phase, r.Witness)
		}
		// Without a bootstrap a new target has no interval.
		if again := must(r.Inspect(Question{Ideal: best})); *again.Phase != *r.Phase || again.Witness.Certified {
			t.Errorf("%+v", again.Summary)
		}
	}
}

func TestADoubtedFitCertifiesNothing(t *testing.T) {
	ghz := must(density.Named("ghz", 3))
	r := reconstruct(t, simulatedCounts(t, dephasedGHZ(3, 0, 0.9), 0, measure.Experiment{Shots: 500}),
		Options{Bootstrap: 4})
	if w := must(r.Inspect(Question{Target: ghz})).Witness; !w.Certified {
		t.Errorf("%+v", w)
	}
	r.Warnings = append(r.Warnings, Warning{Code: WarnPoorFit})
	if doubted := must(r.Inspect(Question{Target: ghz})); doubted.Witness.Certified ||
		doubted.Quote != QuoteFitted || !strings.Contains(doubted.Verdict(), "warnings") {
		t.Errorf("%+v: %s", doubted.Witness, doubted.Verdict())
	}
}

func TestQuestionsThatDoNotSuitAreRefused(t *testing.T) {
	record := simulatedCounts(t, noisyState(2, 1, 0, 1), 0, measure.Experiment{Shots: 100})
	wide := &measure.WideCounts{
		Width: 64, X: []uint64{0}, Z: []uint64{math.MaxUint64}, Starts: []int{0, 1}, Outcomes: []uint64{5},
	}
	for _, c := range []struct {
		record  measure.Record
		options Options
		cause   string
	}{
		{record, Options{Cuts: [][]measure.Qubit{{"0", "1"}}}, "one side empty"},
		{record, Options{Cuts: [][]measure.Qubit{{"2"}}}, "no position 2"},
		{record, Options{Sums: []string{"XXX"}}, "3 letters"},
		{record, Options{Ideal: must(target.GHZ(90, 0))}, "90 qubits"},
		{wide, Options{Rank: 1}, "choose up to 26 with --keep"},
		{record.Wide(), Options{}, "*measure.Counts"},
	} {
		if _, err := Reconstruct(t.Context(), c.record, c.options); !errors.Is(err, ErrOptions) ||
			!strings.Contains(err.Error(), c.cause) {
			t.Errorf("want %q, got %v", c.cause, err)
		}
	}
	large := &Result{State: noisyState(11, 2, 0.1, 1)}
	if _, err := large.Inspect(Question{Sums: []string{"Z11"}}); !errors.Is(err, density.ErrInvalid) {
		t.Error(err)
	}
	if cut := must(large.Inspect(Question{Cuts: someCuts})).Cuts[0]; cut.Negativity != nil ||
		!strings.Contains(cut.Omitted, "10 qubits") || cut.Purity < 0.5 {
		t.Errorf("%+v", cut)
	}
}

func TestAMeasuredObservableHasAnIntervalThoughTheStateIsOpen(t *testing.T) {
	bases := []pauli.Basis{must(pauli.ParseBasis("ZZZ"))}
	record := must(measure.SimulateCounts(t.Context(), must(dephasedGHZ(3, 0, 1).Depolarize(0.2)), bases,
		measure.Experiment{Shots: 10_000}))
	r := reconstruct(t, record, Options{Bootstrap: 4, Sums: []string{"ZIZ", "XXX"}})
	if z := r.Intervals["ZIZ"]; z[0] < 0.76 || z[1] > 0.84 || r.Intervals["XXX"][0] > -1 {
		t.Errorf("got %v", r.Intervals)
	}
}
