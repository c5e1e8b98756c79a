package estimate

import (
	"maps"
	"math"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// OfValues estimates a sum of expectation values. Its error is NaN if they have none.
func OfValues(record *measure.Expectations, o measure.Observable) (Figure, error) {
	coefficients := make(map[int]float64)
	value, variance := 0.0, 0.0
	for _, term := range o.Terms {
		s, err := term.Narrow()
		k := slices.Index(record.Observables, s)
		switch {
		case err != nil:
			return Figure{}, err
		case s.Weight() == 0:
			value += term.Coefficient
		case k < 0:
			return Figure{}, Unanswerable("the data have no value of %s, which observable %q needs; measure it",
				s, o.Name)
		default:
			coefficients[k] += term.Coefficient
		}
	}
	for _, k := range slices.Sorted(maps.Keys(coefficients)) {
		value += coefficients[k] * record.Values[k]
		variance += squared(coefficients[k] * stderrOf(record, k))
	}
	least, most := RangeOf(o)
	return within(value, variance, threshold.Confidence, least, most), nil
}

// stderrOf takes an error of 0 for the smallest positive one, as a fit does.
func stderrOf(record *measure.Expectations, k int) float64 {
	if record.Stderr != nil && record.Stderr[k] > 0 {
		return record.Stderr[k]
	}
	positive := slices.DeleteFunc(slices.Clone(record.Stderr), func(stderr float64) bool { return stderr == 0 })
	if len(positive) == 0 {
		return math.NaN()
	}
	return slices.Min(positive)
}

// PurityOfValues needs the value of every string. Each square is lowered by its variance.
func PurityOfValues(record *measure.Expectations) (Figure, error) {
	n, seen := math.Ldexp(1, record.Qubits()), make(map[pauli.String]bool)
	value, variance := 1.0, 0.0
	for k, s := range record.Observables {
		if s.Weight() == 0 || seen[s] {
			continue
		}
		seen[s] = true
		square, noise := squared(record.Values[k]), squared(stderrOf(record, k))
		if !math.IsNaN(noise) {
			square -= noise
		}
		value, variance = value+square, variance+4*max(square, 0)*noise+2*noise*noise
	}
	if missing := n*n - 1 - float64(len(seen)); missing > 0 {
		return Figure{}, Unanswerable("the purity needs the values of all %.0f Pauli strings, and %.0f are missing; "+
			"measure them, keep fewer qubits, or fit the state with qtomo reconstruct", n*n-1, missing)
	}
	return within(value/n, variance/(n*n), threshold.Confidence, 1/n, 1), nil
}
