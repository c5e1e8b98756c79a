package tomo

import (
	"context"
	"math"
)

// Interval is a lower and an upper bound, which hold the true value in 95% of experiments.
// It covers shot noise, the choice of the model and the bias of the fit, and never has zero width.
type Interval [2]float64

// Key names a figure of a Summary by its JSON key.
type Key string

// These figures can have an interval.
const (
	KeyFloor       Key = "floor"
	KeyPurity      Key = "purity"
	KeyEntropy     Key = "entropy"
	KeyConcurrence Key = "concurrence"
	KeyNegativity  Key = "negativity"
	KeyFidelity    Key = "fidelity"
)

// leastReach is the solver's own error, which is all that exact values have.
const leastReach = 1e-6

// setInterval keeps an interval within what a figure can be, and gives it at least the width of least.
func (r *Result) setInterval(figure merit, low, high, least float64) {
	if r.Intervals == nil {
		r.Intervals = make(map[Key]Interval)
	}
	low, high = min(low, figure.possible[1]-least), max(high, figure.possible[0]+least)
	lack := max(least-(high-low), 0) / 2
	r.Intervals[figure.key] = Interval{max(low-lack, figure.possible[0]), min(high+lack, figure.possible[1])}
}

// bracket sets the intervals: that of the data alone, and those of the bootstrap.
func (j *job) bracket(context.Context) error {
	r, traits, least := j.result, j.fitter.Traits, leastReach
	if traits.KnownErrors {
		// No figure is known to better than one shot.
		least = min(max(least, 1/traits.Curvature), 0.1)
	}
	for place, figure := range r.merits() {
		low, high := math.Inf(-1), math.Inf(1)
		if r.Bootstrap > 0 && !r.Warns(WarnIncomplete) {
			low, high = j.replicas.Of(place, *figure.value)
		}
		alone := figure.key == KeyFidelity && j.direct != nil && traits.KnownErrors
		if alone && (r.hasSharpDirect() || r.doubtsTheFit() || j.direct.High-j.direct.Low < high-low) {
			low, high = j.direct.Low, j.direct.High
		}
		if alone && j.rival != nil {
			// The data leave both states open, whatever the settings suggest on average.
			merits, _, err := j.figuresOf(*j.rival)
			if err != nil {
				return err
			}
			low, high = min(low, *figure.value, merits[place]), max(high, *figure.value, merits[place])
		}
		if alone || r.Bootstrap > 0 {
			r.setInterval(figure, low, high, least)
		}
	}
	return nil
}
