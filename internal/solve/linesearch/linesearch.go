// Package linesearch finds a step length by backtracking from 1.
package linesearch

import (
	"math"
)

// Rule is an Armijo test and a way to shorten a step that fails it.
type Rule struct {
	// sufficient is the share of the decrease that the slope predicts which a step must reach.
	sufficient float64
	// interpolate takes the minimum of a parabola in place of a fixed ratio.
	interpolate bool
}

var (
	// Paper uses the paper's c₁ = ½ and β = (√5−1)/(√5+1). It compares with the
	// directional derivative, where the paper prints ‖∇Φ‖², which depends on the
	// scale of the operator.
	Paper = Rule{sufficient: 0.5 * 0.5}
	// Lenient accepts nearly any decrease, as a direction with memory deserves.
	Lenient = Rule{sufficient: 1e-4, interpolate: true}
)

const maxTrials = 30

var beta = (math.Sqrt(5) - 1) / (math.Sqrt(5) + 1)

// Search returns the first step at which loss has fallen enough below start,
// given its slope at 0. The last call of loss is at that step. It returns 0 if
// there is none. A loss that is NaN or infinite counts as too high.
func (r Rule) Search(start, slope float64, loss func(step float64) (float64, error)) (float64, error) {
	step := 1.0
	for range maxTrials {
		if !(start+step*slope < start) {
			break
		}
		value, err := loss(step)
		if err != nil {
			return 0, err
		}
		if value <= start+r.sufficient*step*slope {
			return step, nil
		}
		ratio := beta
		if excess := value - start - step*slope; r.interpolate && excess > 0 && !math.IsInf(excess, 0) {
			ratio = min(max(-step*slope/(2*excess), 0.1), 0.5)
		}
		step *= ratio
	}
	return 0, nil
}
