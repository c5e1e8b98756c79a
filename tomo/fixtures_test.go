package tomo

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// The files of statistical tests repeat the same calls many times, so they are not built for the race detector.

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func noisyState(qubits, rank int, floor float64, seed uint64) *density.State {
	return must(must(density.Random(qubits, rank, seed)).Depolarize(floor))
}

// simulatedValues draws count observables, or the default number if count is 0.
func simulatedValues(t testing.TB, state *density.State, count int, e measure.Experiment) *measure.Expectations {
	return must(measure.SimulateExpectations(t.Context(), state, must(pauli.Random(state.Qubits(), count, e.Seed)), e))
}

// simulatedCounts draws count settings, or all of them if count is 0.
func simulatedCounts(t testing.TB, state *density.State, count int, e measure.Experiment) *measure.Counts {
	if count == 0 {
		count = pauli.BasisCount(state.Qubits())
	}
	return must(measure.SimulateCounts(t.Context(), state, must(pauli.RandomBases(state.Qubits(), count, e.Seed)), e))
}

func reconstruct(t testing.TB, record measure.Record, options Options) *Result {
	t.Helper()
	result, err := Reconstruct(t.Context(), record, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func modelOf(record measure.Record, threads int) model.Loss {
	return must(newModel(record, model.Setup{Threads: threads}, &Result{}))
}

func fitterOf(loss model.Loss, options Options) *fit.Fitter {
	options.Threads = 1
	return fit.New(loss, options.forFitter(memory.Budget(math.Inf(1))))
}

// simulatedProjections counts all 6^d projections, with times that differ.
func simulatedProjections(state *density.State, rate, accidentals float64, seed uint64) *measure.Projections {
	record, rng := &measure.Projections{}, rand.New(rand.NewPCG(seed, 9))
	for _, basis := range must(pauli.RandomBases(state.Qubits(), pauli.BasisCount(state.Qubits()), 0)) {
		var gates []truth.Gate
		for position := range state.Qubits() {
			gates = append(gates, basis.Unitary(position))
		}
		rotated := truth.Apply(gates, cmat.Adjoint(truth.Apply(gates, state.Matrix())))
		for outcome := range 1 << state.Qubits() {
			time := 1 + float64(len(record.Rows)%3)/2
			mean := rate*time*real(rotated.At(outcome, outcome)) + accidentals
			record.Rows = append(record.Rows, measure.Projection{
				Basis: basis, Outcome: uint32(outcome), Exposure: time, Accidentals: accidentals,
				Count: distuv.Poisson{Lambda: mean, Src: rng}.Rand(),
			})
		}
	}
	return record
}

func expectWarnings(t *testing.T, name string, r *Result, want ...WarningCode) {
	t.Helper()
	var got []WarningCode
	for _, w := range r.Warnings {
		got = append(got, w.Code)
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s: want the warnings %v, got %v", name, want, r.Warnings)
	}
}

// dephasedGHZ has the given fidelity with the GHZ state of its phase. The rest of its weight has the opposite sign.
func dephasedGHZ(qubits int, phase, fidelity float64) *density.State {
	factor := cmat.New(1<<qubits, 2)
	for column, weight := range []float64{fidelity, 1 - fidelity} {
		factor.Set(0, column, complex(math.Sqrt(weight/2), 0))
		factor.Set(1<<qubits-1, column, cmplx.Rect(math.Sqrt(weight/2), phase+math.Pi*float64(column)))
	}
	return must(density.New(factor, 0))
}
