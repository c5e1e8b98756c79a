package values

import (
	"math"
)

// binomial is the likelihood of values that are means of shots of ±1, as half the deviance.
// Least squares would weigh each by its own measured spread, which favours those that noise has pushed outward.
type binomial struct{ values, shots []float64 }

// Evaluate implements solver.Loss.
func (b binomial) Evaluate(gradient, residual []float64) (loss float64) {
	for k, r := range residual {
		term, slope := b.term(k, r)
		loss, gradient[k] = loss+term, slope
	}
	return loss
}

// term returns the loss of one value and its slope.
func (b binomial) term(k int, residual float64) (loss, slope float64) {
	for _, sign := range [2]float64{1, -1} {
		// Of the shots, the share seen/2 gave this sign.
		if seen := 1 + sign*b.values[k]; seen > 0 {
			change := max(sign*residual/seen, -1)
			loss -= seen * math.Log1p(change)
			slope -= sign / (1 + change)
		}
	}
	return loss * b.shots[k] / 2, slope * b.shots[k] / 2
}

func (b binomial) curvature(k int, residual float64) (sum float64) {
	for _, sign := range [2]float64{1, -1} {
		if seen := 1 + sign*b.values[k]; seen > 0 {
			predicted := seen + sign*residual
			sum += seen / (predicted * predicted)
		}
	}
	return sum * b.shots[k] / 2
}
