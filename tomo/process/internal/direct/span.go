package direct

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// independent is the share of a vector's length that must lie outside a span to add to it.
const independent = 1e-5

// span is an orthonormal basis.
type span [][]float64

// spanOf takes the rows one at a time, until they fill their space. It consumes them, and skips a nil row.
func spanOf(count int, row func(i int) []float64) (s span) {
	for i := range count {
		if rest := row(i); rest != nil && s.removeFrom(rest) {
			// A second pass takes out what rounding left of the span.
			s.removeFrom(rest)
			floats.Scale(1/math.Sqrt(floats.Dot(rest, rest)), rest)
			if s = append(s, rest); len(s) == len(rest) {
				break
			}
		}
	}
	return s
}

// removeFrom takes the span out of v, and reports whether anything is left.
func (s span) removeFrom(v []float64) bool {
	before := floats.Dot(v, v)
	for _, unit := range s {
		floats.AddScaled(v, -floats.Dot(unit, v), unit)
	}
	return floats.Dot(v, v) > independent*independent*before
}

func (s span) coordinates(v []float64) []float64 {
	coordinates := make([]float64, len(s))
	for i, unit := range s {
		coordinates[i] = floats.Dot(unit, v)
	}
	return coordinates
}

// tensor returns a ⊗ b.
func tensor(a, b []float64) []float64 {
	product := make([]float64, len(a)*len(b))
	for i, factor := range a {
		floats.ScaleTo(product[i*len(b):][:len(b)], factor, b)
	}
	return product
}
