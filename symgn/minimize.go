package symgn

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/internal/solve/linesearch"
	"github.com/qtomo/qtomo/internal/solve/secant"
	"github.com/qtomo/qtomo/solver"
)

// Result is the last iterate and how the solver got there.
type Result struct {
	Point
	// Iteration is the last record of History.
	solver.Iteration
	Stop    solver.Stop
	History []solver.Iteration
}

// memoryPairs is the length of GN's memory. Each pair costs two factors.
const memoryPairs = 6

// run is the state of one call of Minimize.
type run struct {
	Settings
	objective Objective
	excess    excess
	began     time.Time
	result    Result

	// here and gradient belong to result.Point. trial and spare are the point
	// that the linesearch tries and the gradient before the last step.
	here                              Evaluation
	gradient, direction, trial, spare Point
	inverse                           *gaussNewton
	memory                            secant.Memory[*Point]
	rule                              linesearch.Rule
	// singular says that Uᴴ·U has been too close to singular for the method's own damping.
	singular bool
}

// Minimize runs the method from start, which it does not change. A factor of
// zeros is refused unless its loss is 0. If the context ends or the observer
// fails, it returns the error with the last iterate.
func Minimize(ctx context.Context, objective Objective, start Point, settings Settings) (*Result, error) {
	settings, err := settings.withDefaults()
	if err != nil {
		return nil, err
	}
	if objective == nil || start.Factor == nil || start.Factor.IsEmpty() || !(start.Weight >= 0 && start.Weight <= 1) {
		return nil, iterate.BadProblem("Minimize needs an objective, and a start with a factor and a weight in [0, 1]")
	}
	if settings.Method == ADMM {
		return nil, iterate.BadProblem("ADMM needs the operator and the loss apart; use Solve")
	}
	if isZero(start.Factor) {
		at, err := objective.Value(ctx, &Point{Factor: cmat.Clone(start.Factor), Weight: start.Weight})
		if err != nil || at.Loss != 0 {
			return nil, cmp.Or(err, iterate.ErrZeroStart)
		}
	}
	return minimize(ctx, objective, start, settings, noExcess)
}

func minimize(
	ctx context.Context, objective Objective, start Point, settings Settings, excess excess,
) (_ *Result, err error) {
	r := &run{
		Settings: settings, objective: objective, excess: excess, began: time.Now(),
		result:   Result{Point: Point{Factor: cmat.Clone(start.Factor), Weight: start.Weight}},
		gradient: newPointLike(start), direction: newPointLike(start),
		trial: newPointLike(start), spare: newPointLike(start),
		inverse: newGaussNewton(start), rule: linesearch.Paper, memory: secant.Memory[*Point]{Space: points{}},
	}
	if settings.Method == GN {
		r.memory.Limit, r.rule = memoryPairs, linesearch.Lenient
	}
	r.result.Stop, err = iterate.Run(&r.result.Iteration, func() (solver.Stop, error) { return r.iterate(ctx) })
	return &r.result, err
}

func (r *run) iterate(ctx context.Context) (stop solver.Stop, err error) {
	if r.here, err = r.evaluate(ctx, &r.result.Point); err != nil {
		return stop, err
	}
	for {
		if err := r.record(); err != nil {
			return stop, err
		}
		if stop, done := r.fitted(); done {
			return stop, nil
		}
		if err := r.differentiate(); err != nil {
			return stop, err
		}
		if stop, done, err := r.advance(ctx); done || err != nil {
			return stop, err
		}
	}
}

// advance takes one step, unless the run is done. A direction that fails is tried
// again without the memory, and one that rounding has spoilt with more damping.
func (r *run) advance(ctx context.Context) (stop solver.Stop, done bool, err error) {
	for {
		slope := r.findDirection()
		if r.memory.IsEmpty() && !r.inverse.descends(r.gradient, slope) {
			if r.singular {
				return solver.Stop{Reason: solver.NoDescent}, true, nil
			}
			r.singular = true
			if err := r.precondition(); err != nil {
				return stop, false, err
			}
			continue
		}
		if stop, done := r.settled(slope); done {
			return stop, true, nil
		}
		if moved, err := r.step(ctx, slope); moved || err != nil {
			return stop, false, err
		}
		if r.memory.IsEmpty() {
			return iterate.Stalled(r.here.Loss, slope*r.excess(), 10*r.LossTolerance), true, nil
		}
		r.memory.Forget()
	}
}

func (r *run) evaluate(ctx context.Context, x *Point) (Evaluation, error) {
	if err := ctx.Err(); err != nil {
		return Evaluation{}, err
	}
	r.result.Evaluations++
	return r.objective.Value(ctx, x)
}

func (r *run) record() error {
	r.result.Loss, r.result.Residual = r.here.Loss, r.here.relativeResidual()
	return iterate.Report(&r.result.Iteration, &r.result.History, r.began, r.Observe, r.result.Point)
}

// differentiate updates the gradient, the memory and the Gauss-Newton map.
func (r *run) differentiate() error {
	r.gradient, r.spare = r.spare, r.gradient
	r.objective.Gradient(r.gradient.Factor)
	r.gradient.setScaled(2, r.gradient)
	r.gradient.Weight, r.inverse.weightScale = 0, 0
	if r.here.WeightCurvature > 0 && !r.pressesBound(-r.here.WeightSlope) {
		r.gradient.Weight, r.inverse.weightScale = r.here.WeightSlope, 1/r.here.WeightCurvature
	}
	if size := dot(r.gradient, r.gradient); math.IsNaN(size) || math.IsInf(size, 0) || !(r.here.Curvature > 0) {
		return solver.ErrNotFinite
	}
	if r.result.Index > 0 {
		if r.inverse.weightScale == 0 {
			// A weight that is held takes no part in the secant.
			r.trial.Weight, r.spare.Weight = r.result.Weight, 0
		}
		r.memory.Remember(&r.trial, &r.result.Point, &r.spare, &r.gradient)
	}
	if err := r.precondition(); err != nil || r.Method == GN || r.singular || !r.inverse.fading() {
		return err
	}
	r.singular = true
	return r.precondition()
}

func (r *run) precondition() error {
	damping := 0.0
	if r.Method == GN || r.singular {
		damping = r.here.Damping
	}
	if r.singular && damping == 0 {
		damping = misfitDamping(r.here.Loss, r.here.Curvature)
	}
	return r.inverse.moveTo(r.result.Factor, r.here.Curvature, damping)
}

func (r *run) pressesBound(push float64) bool {
	return r.result.Weight == 0 && push < 0 || r.result.Weight == 1 && push > 0
}

// findDirection returns the slope of the loss along the new direction.
func (r *run) findDirection() float64 {
	r.memory.Direction(&r.direction, &r.spare, &r.gradient, r.inverse)
	if r.inverse.weightScale == 0 {
		r.direction.Weight = 0
	}
	r.direction.Weight = min(max(r.direction.Weight, -r.result.Weight), 1-r.result.Weight)
	slope := dot(r.gradient, r.direction)
	if !(slope < 0) && !r.memory.IsEmpty() {
		r.memory.Forget()
		return r.findDirection()
	}
	return slope
}

// step runs the linesearch. After a move, trial holds the previous point.
func (r *run) step(ctx context.Context, slope float64) (moved bool, err error) {
	var there Evaluation
	length, err := r.rule.Search(r.here.Loss, slope, func(length float64) (float64, error) {
		r.trial.setSum(r.result.Point, length, r.direction)
		r.trial.Weight = min(max(r.trial.Weight, 0), 1)
		there, err = r.evaluate(ctx, &r.trial)
		return there.Loss, err
	})
	if length == 0 {
		return false, err
	}
	r.result.Point, r.trial, r.here = r.trial, r.result.Point, there
	r.result.Index++
	r.result.Step = length
	return true, nil
}
