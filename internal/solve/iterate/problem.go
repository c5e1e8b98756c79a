package iterate

import (
	"fmt"
	"math"
	"slices"

	"github.com/qtomo/qtomo/solver"
)

// BadProblem returns an error that wraps solver.ErrProblem.
func BadProblem(format string, args ...any) error {
	return fmt.Errorf("%w: %w", solver.ErrProblem, fmt.Errorf(format, args...))
}

// ErrZeroStart refuses factors of zeros, whose gradient vanishes whatever the data.
var ErrZeroStart = BadProblem("the start is all zeros, a stationary point that no step can leave")

// CheckLoss returns the loss to use on so many values, which for nil is least
// squares. It refuses pointers to the losses of package solver, since solvers
// choose their start and their method by the type.
func CheckLoss(loss solver.Loss, values int) (solver.Loss, error) {
	switch loss := loss.(type) {
	case nil:
		return solver.Squared{}, nil
	case *solver.Squared, *solver.L1, *solver.Huber:
		return nil, BadProblem("Loss is a %T; give the value, not a pointer to it", loss)
	case solver.Squared:
		return loss, checkWeights(loss.Weights, values)
	case solver.Huber:
		if !(loss.Width > 0) {
			return nil, BadProblem("the Width of the Huber loss is %g, but must be positive", loss.Width)
		}
	}
	return loss, nil
}

func checkWeights(weights []float64, values int) error {
	if weights == nil {
		return nil
	}
	if len(weights) != values {
		return BadProblem("Loss has %d weights for %d values", len(weights), values)
	}
	for k, weight := range weights {
		if !(weight >= 0) || math.IsInf(weight, 0) {
			return BadProblem("weight %d of Loss is %g, but must be finite and at least 0", k, weight)
		}
	}
	if !slices.ContainsFunc(weights, func(weight float64) bool { return weight > 0 }) {
		return BadProblem("every weight of Loss is 0, which leaves nothing to fit")
	}
	return nil
}
