package symgn

import (
	"math"

	"github.com/qtomo/qtomo/internal/cmat"
	"github.com/qtomo/qtomo/internal/course"
	"github.com/qtomo/qtomo/solver"
)

// fitted is the test that needs no gradient. The paper divides by max(1, ‖B‖);
// GN divides by ‖B‖, so that the units of the data do not matter.
func (r *run) fitted() (solver.Stop, bool) {
	if r.here.ResidualNorm == 0 && r.here.DataNorm == 0 {
		return solver.Stop{}, false
	}
	residual := r.here.relativeResidual()
	if r.Method == SLsGN {
		residual = r.here.ResidualNorm / max(1, r.here.DataNorm)
	}
	return course.Below(solver.SmallResidual, residual, r.ResidualTolerance)
}

// settled holds the tests on the gradient and on the direction.
func (r *run) settled(slope float64) (solver.Stop, bool) {
	scale := cmat.Norm(cmat.Data(r.result.Factor))
	if r.Method == SLsGN {
		scale = max(1, scale)
		gradient := math.Sqrt(dot(r.gradient, r.gradient)) / 2
		if stop, done := course.Below(solver.SmallGradient, gradient, r.StepTolerance*max(1, r.here.DataNorm)); done {
			return stop, true
		}
	}
	if stop, done := course.Below(solver.SmallStep, math.Sqrt(dot(r.direction, r.direction)), r.StepTolerance*scale); done {
		return stop, true
	}
	// One small prediction can be a poor direction; a small last step confirms it.
	remaining := -slope
	if history := r.result.History; len(history) > 1 {
		remaining = max(remaining, (history[len(history)-2].Loss-r.here.Loss)/4)
	}
	if stop, done := course.Below(solver.SmallDecrease, remaining, max(r.LossTolerance, r.RelativeLossTolerance*math.Abs(r.here.Loss))); done {
		return stop, true
	}
	return solver.Stop{Reason: solver.IterationLimit}, r.result.Index >= r.MaxIterations
}
