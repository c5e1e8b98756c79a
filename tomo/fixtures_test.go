package tomo

import (
	"slices"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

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

func warns(r *Result, code WarningCode) bool {
	return slices.ContainsFunc(r.Warnings, func(w Warning) bool { return w.Code == code })
}
