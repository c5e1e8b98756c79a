package frankwolfe

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// stepLength returns γ. It overwrites slope.
func (r *run) stepLength() float64 {
	gamma := 2 / float64(r.result.Index+2)
	if r.Linesearch {
		gamma = 1
	}
	atZero := floats.Dot(r.slope, r.change)
	atGamma := r.derivative(gamma)
	// A likelihood is infinite, or all but, where a seen outcome has no probability.
	const wall = 1e6
	for !(math.Abs(atGamma) <= wall*max(r.firstLoss, math.Abs(atZero))) && gamma > 0 {
		gamma /= 2
		atGamma = r.derivative(gamma)
	}
	switch {
	case !r.Linesearch || atGamma <= 0:
		return gamma
	case atZero >= 0:
		return 0
	}
	return r.zeroOfDerivative(gamma, atZero, atGamma)
}

// derivative returns the slope of the loss at a step of γ, or NaN if the loss is not finite.
func (r *run) derivative(gamma float64) float64 {
	floats.AddScaledTo(r.trial, r.residual, gamma, r.change)
	if loss := r.Loss.Evaluate(r.slope, r.trial); math.IsInf(loss, 0) || math.IsNaN(loss) {
		return math.NaN()
	}
	return floats.Dot(r.slope, r.change)
}

// zeroOfDerivative searches [0, high] by the Illinois rule of false position,
// whose first step is exact for least squares.
func (r *run) zeroOfDerivative(high, atLow, atHigh float64) float64 {
	const maxSteps = 60
	low, gamma, enough, previous := 0.0, 0.0, -1e-6*atLow, 0.0
	for range maxSteps {
		gamma = low - atLow*(high-low)/(atHigh-atLow)
		here := r.derivative(gamma)
		if math.Abs(here) <= enough {
			break
		}
		stale := &atLow
		if here < 0 {
			low, atLow, stale = gamma, here, &atHigh
		} else {
			high, atHigh = gamma, here
		}
		if here*previous > 0 {
			*stale /= 2
		}
		previous = here
	}
	return gamma
}
