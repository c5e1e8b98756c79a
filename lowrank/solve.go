package lowrank

import (
	"cmp"
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/internal/solve/admm"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/internal/solve/linesearch"
	"github.com/qtomo/qtomo/solver"
)

// run is the state of one call of Solve.
type run struct {
	Problem
	Settings
	began  time.Time
	result Result
	mask   iterate.Mask
	// excess is how many times the curvature in use exceeds the measured one, and at
	// least 1. Steps are that much too short, which must not pass for convergence.
	excess float64

	// residual is A(U·Vᵀ) − B. slope is the derivative there of inner, the loss that
	// the factors descend: the problem's own, or ADMM's quadratic.
	residual, slope []float64
	inner           solver.Loss
	split           *admm.Split
	// lipschitz is that of the gradient of the problem's loss, for LsGN.
	lipschitz, dataNorm        float64
	gradient, direction, trial Factors
}

// Solve returns a stationary point of the problem. If the context ends, the
// observer fails or the iterate stops being finite, it returns the error with the
// last iterate, if there is one.
func Solve(ctx context.Context, problem Problem, settings Settings) (*Result, error) {
	began := time.Now()
	problem, err := problem.prepared()
	if err == nil {
		settings, err = settings.withDefaults(problem.Loss)
	}
	if err != nil {
		return nil, err
	}
	mask := iterate.MaskOf(problem.Loss)
	measured := curvatureOf(problem.Operator, mask, settings.Seed)
	problem.Curvature = cmp.Or(problem.Curvature, measured)
	if problem.Start == (Factors{}) {
		if problem.Start, err = Start(ctx, problem, settings); err != nil {
			return nil, err
		}
	}
	r := newRun(problem, settings, mask)
	r.began, r.excess = began, max(1, problem.Curvature/measured)
	r.result.Stop, err = iterate.Run(&r.result.Iteration, func() (solver.Stop, error) { return r.iterate(ctx) })
	return &r.result, err
}

func (f Factors) clone() Factors { return Factors{mat.DenseCopyOf(f.U), mat.DenseCopyOf(f.V)} }

func newRun(problem Problem, settings Settings, mask iterate.Mask) *run {
	r := &run{
		Problem: problem, Settings: settings, mask: mask, result: Result{Factors: problem.Start.clone()},
		residual: make([]float64, len(problem.Data)), slope: make([]float64, len(problem.Data)),
		inner: problem.Loss, dataNorm: norm(problem.Data),
		gradient: problem.Start.clone(), trial: problem.Start.clone(),
	}
	r.evaluate(r.result.Factors)
	if r.Method == LsGN {
		r.lipschitz = admm.Lipschitz(r.Loss, r.Data)
		r.Curvature *= r.lipschitz
		return r
	}
	r.split = admm.New(r.Loss, r.residual, r.Data, admm.Narrow)
	if r.Penalty > 0 {
		r.split.Open(r.Penalty)
	}
	r.inner = r.split
	r.updateSplit()
	return r
}

func norm(x []float64) float64 { return math.Sqrt(floats.Dot(x, x)) }

// relative returns size/scale. On a scale of 0, only 0 is small.
func relative(size, scale float64) float64 {
	if size == 0 {
		return 0
	}
	return size / scale
}

func (r *run) evaluate(x Factors) float64 {
	r.result.Evaluations++
	r.Operator.Forward(r.residual, x)
	r.mask.Clear(r.residual)
	floats.Sub(r.residual, r.Data)
	return r.inner.Evaluate(r.slope, r.residual)
}

func (r *run) iterate(ctx context.Context) (stop solver.Stop, err error) {
	for {
		if err := cmp.Or(r.record(), ctx.Err()); err != nil {
			return stop, err
		}
		if stop, done := iterate.Below(solver.SmallResidual, r.result.Residual, r.ResidualTolerance); done {
			return stop, nil
		}
		here := r.inner.Evaluate(r.slope, r.residual)
		r.Operator.Adjoint(r.gradient, r.slope, r.result.Factors)
		if !r.findDirection() {
			return stop, solver.ErrNotFinite
		}
		if stop, done := r.settled(); done {
			return stop, nil
		}
		if stop, done := r.step(here); done {
			return stop, nil
		}
		if r.split != nil {
			r.updateSplit()
		}
	}
}

func (r *run) record() error {
	r.result.Loss, r.result.Residual = r.Loss.Evaluate(r.slope, r.residual), norm(r.residual)/cmp.Or(r.dataNorm, 1)
	return iterate.Report(&r.result.Iteration, &r.result.History, r.began, r.Observe, r.result.Factors)
}

// findDirection reports whether the direction is finite.
func (r *run) findDirection() bool {
	x := r.result.Factors
	inverseU, okU := dense.InverseGram(x.U, r.Threads)
	inverseV, okV := dense.InverseGram(x.V, r.Threads)
	if !okU || !okV {
		return false
	}
	// side returns (I − share·P)·Z·(other†)ᵀ.
	side := func(own, gradient, inverseOwn, inverseOther *mat.Dense, share float64) *mat.Dense {
		d := dense.Mul(gradient, inverseOther, r.Threads)
		if share > 0 {
			within := dense.Mul(own, dense.Mul(inverseOwn, dense.TMul(own, d, r.Threads), r.Threads), r.Threads)
			floats.AddScaled(dense.Data(d), -share, dense.Data(within))
		}
		floats.Scale(-1/r.Curvature, dense.Data(d))
		return d
	}
	share := 0.5
	if r.FullStep {
		share = 1
	}
	r.direction = Factors{
		side(x.U, r.gradient.U, inverseU, inverseV, share), side(x.V, r.gradient.V, inverseV, inverseU, 1-share),
	}
	return finite(r.direction.dot(r.direction))
}

func (f Factors) dot(other Factors) float64 { return dense.Dot(f.U, other.U) + dense.Dot(f.V, other.V) }

// settled holds the paper's tests on the gradient, the direction and the
// feasibility. It divides all three by ‖B‖; here each has its own scale, so that
// the units of the data and the balance of the factors do not matter.
func (r *run) settled() (solver.Stop, bool) {
	u, v := norm(dense.Data(r.result.U)), norm(dense.Data(r.result.V))
	ratio := func(m *mat.Dense, scale float64) float64 { return relative(norm(dense.Data(m)), scale) }
	step := r.excess * max(ratio(r.direction.U, u), ratio(r.direction.V, v))
	stop, done := iterate.Below(solver.SmallStep, step, r.StepTolerance)
	if r.split != nil {
		stop, done = iterate.Below(solver.SmallInfeasibility, r.split.Unrest(step, r.dataNorm), r.StepTolerance)
		done = done && r.split.Confirm(r.result.Iteration, r.MaxIterations, r.StepTolerance)
	} else if scale := math.Sqrt(r.Curvature/r.excess/r.lipschitz) * norm(r.slope); !done {
		stop, done = iterate.Below(solver.SmallGradient,
			max(ratio(r.gradient.U, v*scale), ratio(r.gradient.V, u*scale)), r.StepTolerance)
	}
	if done {
		return stop, true
	}
	return solver.Stop{Reason: solver.IterationLimit}, r.result.Index >= r.MaxIterations
}

// step moves the factors. It is done if no step lowers the loss of Ls-GN.
func (r *run) step(here float64) (stop solver.Stop, done bool) {
	try := func(length float64) (float64, error) {
		floats.AddScaledTo(dense.Data(r.trial.U), dense.Data(r.result.U), length, dense.Data(r.direction.U))
		floats.AddScaledTo(dense.Data(r.trial.V), dense.Data(r.result.V), length, dense.Data(r.direction.V))
		return r.evaluate(r.trial), nil
	}
	// try cannot fail.
	length, slope := 1.0, r.gradient.dot(r.direction)
	if r.FullStep {
		_, _ = try(length)
	} else {
		length, _ = linesearch.Paper.Search(here, slope, try)
	}
	if length == 0 {
		if r.split == nil {
			return iterate.Stalled(here, slope*r.excess, 0), true
		}
		// W may still move.
		_, _ = try(0)
	}
	r.result.Factors, r.trial = r.trial, r.result.Factors
	r.result.Index++
	r.result.Step = length
	return stop, false
}

func (r *run) updateSplit() {
	if r.Method == ADMM {
		r.split.Prox(r.Loss.(solver.Proximal), r.residual, r.slope)
	} else {
		r.split.Linearize(r.Loss, r.residual, r.slope)
	}
	if !r.FixedPenalty {
		r.split.Adapt()
	}
}
