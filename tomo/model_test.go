package tomo

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// everyKindOfRecord has one record of three qubits for each loss.
func everyKindOfRecord(t *testing.T) map[string]measure.Record {
	state := noisyState(3, 2, 0.2, 1)
	readout := []measure.ReadoutError{
		{P1Given0: 0.01, P0Given1: 0.1},
		{P1Given0: 0.05, P0Given1: 0.02},
		{P1Given0: 0.12},
	}
	misread := simulatedCounts(t, state, 0, measure.Experiment{Shots: 50, Readout: readout})
	misread.Readout = readout
	mixed := simulatedProjections(state, 30, 2, 1)
	for k := range mixed.Rows {
		mixed.Rows[k].Crosstalk = []float64{0.8, 0.1, 0.05, 0, 0.05, 0, 0, 0}
	}
	return map[string]measure.Record{
		"values with shots": withShots(simulatedValues(t, state, 40, measure.Experiment{Shots: 10}), 10),
		"any bases": must(measure.SimulateCounts(t.Context(), state, randomUnitaries(3, 8, 1),
			measure.Experiment{Shots: 50})),
		"projections":               simulatedProjections(state, 30, 0, 1),
		"crosstalk and accidentals": mixed,
		"exact values":              simulatedValues(t, state, 40, measure.Experiment{}),
		"weighted values":           simulatedValues(t, state, 40, measure.Experiment{Shots: 100}),
		"few settings":              simulatedCounts(t, state, 5, measure.Experiment{Shots: 6}),
		"all settings":              simulatedCounts(t, state, 0, measure.Experiment{Shots: 50}),
		"readout errors":            misread,
	}
}

func agree(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance*max(math.Abs(a), math.Abs(b))
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	const h = 1e-6
	rng := rand.New(rand.NewPCG(1, 2))
	for name, record := range everyKindOfRecord(t) {
		for _, rank := range []int{1, 3, 8} {
			m, gradient := modelOf(record, 2), cmat.New(8, rank)
			at, along := model.Normalized(cmat.Random(8, rank, rng), 0).Columns, cmat.Random(8, rank, rng)
			// The gradient is defined up to a multiple of the columns.
			cmat.AddScaled(cmat.Data(along), -cmat.RealDot(cmat.Data(at), cmat.Data(along)), cmat.Data(at))
			value := func(step, floor float64) model.Misfit {
				moved := cmat.Clone(at)
				cmat.AddScaled(cmat.Data(moved), step, cmat.Data(along))
				return must(m.Evaluate(t.Context(), model.Normalized(moved, floor), true))
			}
			want := (value(h, 0.3).Loss - value(-h, 0.3).Loss) / (2 * h)
			wantFloor := (value(0, 0.3+h).Loss - value(0, 0.3-h).Loss) / (2 * h)
			here := value(0, 0.3)
			m.Gradient(gradient)
			got := 2 * (1 - here.Floor) * cmat.RealDot(cmat.Data(gradient), cmat.Data(along))
			if math.Abs(got-want) > 1e-5*math.Abs(want)+1e-7 {
				t.Errorf("%s, rank %d: slope %g, but finite differences give %g", name, rank, got, want)
			}
			if !agree(here.FloorSlope, wantFloor, 1e-5) {
				t.Errorf("%s, rank %d: slope in the floor %g, want %g", name, rank, here.FloorSlope, wantFloor)
			}
		}
	}
}

func TestAscentIsTheRateOfMixingInAState(t *testing.T) {
	const h = 1e-7
	rng := rand.New(rand.NewPCG(3, 4))
	for name, record := range everyKindOfRecord(t) {
		m, at := modelOf(record, 2), model.Normalized(cmat.Random(8, 2, rng), 0.3)
		v, product := model.Normalized(cmat.Random(8, 1, rng), 0).Columns, cmat.New(8, 1)
		old, added := at.Factor(), cmat.Clone(v)
		cmat.Scale(math.Sqrt(1-h), cmat.Data(old))
		cmat.Scale(math.Sqrt(h), cmat.Data(added))
		mixed := model.Normalized(cmat.Concat(old, added), at.Floor*(1-h))
		want := (must(m.Evaluate(t.Context(), at, false)).Loss - must(m.Evaluate(t.Context(), mixed, false)).Loss) / h
		must(m.Ascent(t.Context(), at, model.AsColumn))(product, v)
		if got := cmat.RealDot(cmat.Data(v), cmat.Data(product)); !agree(got, want, 1e-4) {
			t.Errorf("%s: rate %g, but finite differences give %g", name, got, want)
		}
	}
}

// bareLoss hides all that is optional in a model.
type bareLoss struct{ model.Loss }

func TestABareLossIsFittedAndItsSkippedChecksAreNamed(t *testing.T) {
	state := noisyState(3, 1, 0.1, 1)
	record := simulatedCounts(t, state, 0, measure.Experiment{Shots: 1000})
	j := must(newJob(t.Context(), record, Options{Target: noisyState(3, 1, 0, 1), Bootstrap: 2}))
	j.fitter = fit.New(bareLoss{j.fitter.Loss}, j.fitter.Options)
	j.request = must(j.options.request(j.fitter.Traits))
	for _, stage := range []func(context.Context) error{j.find, j.certify, j.describe, j.diagnose} {
		must(0, stage(t.Context()))
	}
	skipped := appendEach(nil, j.result.Diagnostics.Skipped, func(w Warning) WarningCode { return w.Code })
	distance := must(density.TraceDistance(j.result.State, state))
	if distance > 0.03 || !slices.Equal(skipped, []WarningCode{WarnPoorFit, WarnIncomplete, WarnFidelityMismatch}) {
		t.Errorf("distance %g, skipped %v", distance, skipped)
	}
	if err := j.resample(t.Context()); !errors.Is(err, ErrOptions) {
		t.Errorf("a bootstrap: %v", err)
	}
}

func TestALargeJobNamesTheChecksThatItSkips(t *testing.T) {
	for qubits, want := range map[int]int{6: 0, 11: 2} {
		record := simulatedValues(t, noisyState(qubits, 1, 0.1, 1), 0, measure.Experiment{Shots: 100000})
		if skipped := reconstruct(t, record, Options{Rank: 1}).Diagnostics.Skipped; len(skipped) != want {
			t.Errorf("%d qubits: skipped %v", qubits, skipped)
		}
	}
}
