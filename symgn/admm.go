package symgn

import (
	"cmp"
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/solve/admm"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/internal/solve/linesearch"
	"github.com/qtomo/qtomo/solver"
)

// alternation is the state of Algorithm 2 in its symmetric form. Its composite
// has the split as its loss.
type alternation struct {
	Settings
	*composite
	loss    solver.Proximal
	split   *admm.Split
	began   time.Time
	result  Result
	inverse *gaussNewton

	gradient, direction, trial Point
}

func alternate(
	ctx context.Context, c *composite, loss solver.Proximal, start Point, settings Settings,
) (_ *Result, err error) {
	a := &alternation{
		Settings: settings, composite: c, loss: loss, began: time.Now(),
		result:  Result{Point: Point{Factor: cmat.Clone(start.Factor)}},
		inverse: newGaussNewton(start), gradient: newPointLike(start),
		direction: newPointLike(start), trial: newPointLike(start),
	}
	a.evaluate(ctx, &a.result.Point)
	a.split = admm.New(loss, a.residual, a.Data, admm.Wide)
	a.Loss = a.split
	a.result.Stop, err = iterate.Run(&a.result.Iteration, func() (solver.Stop, error) { return a.iterate(ctx) })
	return &a.result, err
}

func (a *alternation) evaluate(ctx context.Context, x *Point) float64 {
	a.result.Evaluations++
	// A composite cannot fail.
	value, _ := a.Value(ctx, x)
	return value.Loss
}

func (a *alternation) iterate(ctx context.Context) (stop solver.Stop, err error) {
	for {
		if err := cmp.Or(a.record(), ctx.Err()); err != nil {
			return stop, err
		}
		if stop, done := iterate.Below(solver.SmallResidual, a.result.Residual, a.ResidualTolerance); done {
			return stop, nil
		}
		a.split.Prox(a.loss, a.residual, a.slope)
		a.split.Adapt()
		here := a.split.Evaluate(a.slope, a.residual)
		if err := a.findDirection(); err != nil {
			return stop, err
		}
		step := math.Sqrt(dot(a.direction, a.direction) / dot(a.result.Point, a.result.Point))
		if stop, done := a.excess.confirm(func(excess float64) (solver.Stop, bool) {
			return iterate.Below(solver.SmallInfeasibility, a.split.Unrest(step*excess, a.dataNorm), a.StepTolerance)
		}); done && a.split.Confirm(a.result.Iteration, a.MaxIterations, a.StepTolerance) {
			return stop, nil
		}
		if a.result.Index >= a.MaxIterations {
			return solver.Stop{Reason: solver.IterationLimit}, nil
		}
		a.step(ctx, here)
	}
}

func (a *alternation) record() error {
	a.result.Loss = a.loss.Evaluate(a.slope, a.residual)
	a.result.Residual = floats.Norm(a.residual, 2) / cmp.Or(a.dataNorm, 1)
	return iterate.Report(&a.result.Iteration, &a.result.History, a.began, a.Observe, a.result.Point)
}

func (a *alternation) findDirection() error {
	a.Operator.Adjoint(a.gradient.Factor, a.slope, a.result.Factor)
	a.gradient.setScaled(2, a.gradient)
	err := a.inverse.moveTo(a.result.Factor, a.Curvature, floats.Norm(a.slope, 2)/math.Sqrt(a.Curvature)/8)
	if err != nil {
		return err
	}
	a.direction.setScaled(-1, a.gradient)
	a.inverse.Apply(&a.direction)
	return nil
}

func (a *alternation) step(ctx context.Context, here float64) {
	try := func(length float64) (float64, error) {
		a.trial.setSum(a.result.Point, length, a.direction)
		return a.evaluate(ctx, &a.trial), nil
	}
	// try cannot fail. Where U can do no better, W may still move.
	a.result.Step, _ = linesearch.Paper.Search(here, dot(a.gradient, a.direction), try)
	if a.result.Step == 0 {
		_, _ = try(0)
	}
	a.result.Point, a.trial = a.trial, a.result.Point
	a.result.Index++
}
