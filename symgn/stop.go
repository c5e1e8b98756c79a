package symgn

import (
	"math"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/solver"
)

// excess returns how many times the curvature in use exceeds the measured one,
// and at least 1. Steps are that much too short, which must not pass for
// convergence. It costs a pass of the operator, so only a rule that holds asks for it.
type excess func() float64

func noExcess() float64 { return 1 }

// confirm applies a rule, and if it holds applies it again with the excess.
func (e excess) confirm(rule func(excess float64) (solver.Stop, bool)) (solver.Stop, bool) {
	if stop, done := rule(1); !done {
		return stop, false
	}
	return rule(e())
}

// fitted is the test that needs no gradient. It divides by ‖B‖ where the paper
// has max(1, ‖B‖), so that the units of the data do not matter.
func (r *run) fitted() (solver.Stop, bool) {
	if r.here.ResidualNorm == 0 && r.here.DataNorm == 0 {
		return solver.Stop{}, false
	}
	return iterate.Below(solver.SmallResidual, r.here.relativeResidual(), r.ResidualTolerance)
}

// settled holds the tests on the gradient, the direction and the iterations.
func (r *run) settled(slope float64) (solver.Stop, bool) {
	tooShort := r.excess
	if !r.memory.IsEmpty() {
		// The memory has measured the length of the direction itself.
		tooShort = noExcess
	}
	stop, done := tooShort.confirm(func(excess float64) (solver.Stop, bool) { return r.stationary(slope, excess) })
	if done {
		return stop, true
	}
	return solver.Stop{Reason: solver.IterationLimit}, r.result.Index >= r.MaxIterations
}

func (r *run) stationary(slope, excess float64) (solver.Stop, bool) {
	length := cmat.Norm(cmat.Data(r.result.Factor))
	if r.Method == SLsGN {
		// The paper's scale knows no units, so it is capped by that of G·U, which is L·‖U‖³.
		scale := min(max(1, r.here.DataNorm), r.here.Curvature/excess*length*length*length)
		stop, done := iterate.Below(solver.SmallGradient,
			math.Sqrt(dot(r.gradient, r.gradient))/2, r.StepTolerance*scale)
		if done {
			return stop, true
		}
	}
	stop, done := iterate.Below(solver.SmallStep,
		excess*math.Sqrt(dot(r.direction, r.direction)), r.StepTolerance*length)
	if done {
		return stop, true
	}
	// One small prediction can be a poor direction; a small last step confirms it.
	remaining := -slope * excess
	if history := r.result.History; len(history) > 1 {
		remaining = max(remaining, (history[len(history)-2].Loss-r.here.Loss)/4)
	}
	return iterate.Below(solver.SmallDecrease, remaining,
		max(r.LossTolerance, r.RelativeLossTolerance*math.Abs(r.here.Loss)))
}
