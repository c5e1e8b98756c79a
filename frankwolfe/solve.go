package frankwolfe

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/solver"
)

// run is the state of one call of Solve.
type run struct {
	Problem
	Settings
	dim    int
	began  time.Time
	rng    *rand.Rand
	result Result

	x *atoms
	// vertex is the latest eigenvector.
	vertex []complex128
	// residual is A(X) − B and slope is ∇φ there. change is A(v·vᴴ − X), and
	// trial is room for one more residual.
	residual, slope, change, trial []float64
	dataNorm, firstLoss            float64
}

// Solve runs the method from I/n. If the context ends or the observer fails, it
// returns the error with the last iterate.
func Solve(ctx context.Context, problem Problem, settings Settings) (*Result, error) {
	problem, err := problem.prepared()
	if err == nil {
		settings, err = settings.withDefaults()
	}
	if err != nil {
		return nil, err
	}
	r := newRun(problem, settings)
	r.result.Stop, err = iterate.Run(&r.result.Iteration, func() (solver.Stop, error) { return r.iterate(ctx) })
	err = errors.Join(err, r.settle())
	r.result.Factor, r.result.Floor = r.x.factor(), r.x.floor
	return &r.result, err
}

func newRun(problem Problem, settings Settings) *run {
	values, dim := problem.Operator.Dims()
	r := &run{
		Problem: problem, Settings: settings, dim: dim, began: time.Now(), rng: rand.New(rand.NewPCG(settings.Seed, 0)),
		x: newAtoms(dim, settings.MaxRank), vertex: make([]complex128, dim), dataNorm: floats.Norm(problem.Data, 2),
		residual: make([]float64, values), slope: make([]float64, values),
		change: make([]float64, values), trial: make([]float64, values),
	}
	if r.Center == nil {
		r.Center = make([]float64, values)
		for j := range dim {
			unit := cmat.New(dim, 1)
			unit.Set(j, 0, 1)
			r.Operator.Forward(r.trial, unit)
			floats.AddScaled(r.Center, 1/float64(dim), r.trial)
		}
	}
	floats.SubTo(r.residual, r.Center, r.Data)
	r.evaluate()
	r.firstLoss = r.result.Loss
	return r
}

func (r *run) iterate(ctx context.Context) (stop solver.Stop, err error) {
	for {
		if err := r.record(); err != nil {
			return stop, err
		}
		if r.fitted() {
			// The rule must hold for the matrix that is returned.
			if err := r.settle(); err != nil || r.fitted() {
				return solver.Stop{
					Reason: solver.SmallResidual, Value: r.result.Residual, Threshold: r.ResidualTolerance,
				}, err
			}
		}
		if err := r.findVertex(ctx, quickSearch); err != nil {
			return stop, err
		}
		// Lanczos can only understate the gap, so a small one gets a second look.
		if enough := r.enoughGap(); r.result.Gap <= enough {
			if err := r.findVertex(ctx, thoroughSearch); err != nil {
				return stop, err
			}
			if r.result.Gap == 0 && enough == 0 {
				// The loss is flat although the data are not fitted, which certifies nothing.
				return solver.Stop{Reason: solver.NoDescent}, nil
			}
			if stop, done := iterate.Below(solver.SmallGap, r.result.Gap, enough); done {
				return stop, nil
			}
		}
		if r.result.Index >= r.MaxIterations {
			return solver.Stop{Reason: solver.IterationLimit}, nil
		}
		if err := r.step(); err != nil {
			return stop, err
		}
	}
}

// fitted needs an exact fit of data that are all zero, which give no scale.
func (r *run) fitted() bool {
	if r.dataNorm == 0 {
		return floats.Norm(r.residual, 1) == 0
	}
	return r.result.Residual <= r.ResidualTolerance
}

// enoughGap is never more than half the loss. A gap that small proves that the
// data cannot be fitted, so exact data always run on to the residual rule. A loss
// of 0 leaves only the rounding of the gap itself.
func (r *run) enoughGap() float64 {
	const rounding = 1e-14
	return max(min(max(r.GapTolerance*r.firstLoss, r.result.Loss/100), r.result.Loss/2),
		rounding*math.Abs(r.meanSlope()))
}

// meanSlope returns ⟨G, X⟩.
func (r *run) meanSlope() float64 {
	return floats.Dot(r.slope, r.residual) + floats.Dot(r.slope, r.Data)
}

func (r *run) evaluate() {
	r.result.Loss = r.Loss.Evaluate(r.slope, r.residual)
	if r.dataNorm > 0 {
		r.result.Residual = math.Sqrt(floats.Dot(r.residual, r.residual)) / r.dataNorm
	}
}

func (r *run) record() error {
	if err := iterate.Record(&r.result.Iteration, &r.result.History, r.began); err != nil || r.Observe == nil {
		return err
	}
	return r.Observe(r.result.Iteration)
}

// settle compresses X, and makes the residual that of the compressed matrix.
func (r *run) settle() error {
	if err := r.x.compress(); err != nil || !r.x.truncated {
		return err
	}
	r.Operator.Forward(r.residual, r.x.factor())
	floats.AddScaled(r.residual, r.x.floor, r.Center)
	floats.Sub(r.residual, r.Data)
	r.x.truncated = false
	r.result.Evaluations += len(r.x.weights)
	r.evaluate()
	r.result.History[len(r.result.History)-1] = r.result.Iteration
	return nil
}

var (
	// At this tolerance the steps are as few as with exact eigenvectors. At 10⁻²
	// the linesearch takes nearly twice as many, and more passes too.
	quickSearch    = cmat.Lanczos{MaxSteps: 40, Tolerance: 1e-3}
	thoroughSearch = cmat.Lanczos{MaxSteps: 100, Tolerance: 1e-5}
)

// findVertex sets vertex to the lowest eigenvector of G, and Gap to ⟨G, X⟩ − λmin(G).
func (r *run) findVertex(ctx context.Context, search cmat.Lanczos) error {
	// Noise in the warm start keeps it from being blind to a new eigenvector.
	start := cmat.Data(cmat.Random(r.dim, 1, r.rng))
	cmat.Scale(0.1/cmat.Norm(start), start)
	cmat.AddScaled(start, 1, r.vertex)
	// The shift makes the largest eigenvalue the gap itself.
	mean := r.meanSlope()
	ritz, err := search.Largest(ctx, func(dst, src []complex128) {
		r.Operator.Adjoint(mat.NewCDense(r.dim, 1, dst), r.slope, mat.NewCDense(r.dim, 1, src))
		cmat.Scale(-1, dst)
		cmat.AddScaled(dst, mean, src)
	}, start)
	if err != nil {
		return iterate.SearchError(ctx, err)
	}
	r.result.Evaluations += ritz.Steps
	r.vertex, r.result.Gap = slices.Clone(cmat.Data(ritz.Vectors)), max(ritz.Values[0], 0)
	return nil
}

func (r *run) step() error {
	r.Operator.Forward(r.change, mat.NewCDense(r.dim, 1, r.vertex))
	floats.Sub(r.change, r.Data)
	floats.Sub(r.change, r.residual)
	gamma := r.stepLength()
	floats.AddScaled(r.residual, gamma, r.change)
	r.evaluate()
	r.result.Index++
	r.result.Evaluations++
	r.result.Step = gamma
	return r.x.mix(gamma, r.vertex)
}
