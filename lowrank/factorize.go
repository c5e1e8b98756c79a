package lowrank

import (
	"cmp"
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/solver"
)

// Factorize is Solve with FullStep, for the operator Identity and the squared
// loss. It runs the paper's scheme
//
//	V₊ᵀ = U†·B,   U₊ = U + (B − U·V₊ᵀ)·(V†)ᵀ,
//
// which never forms U·Vᵀ, and so needs a third less arithmetic and no copy of B.
// The price is a residual that comes from a difference of squares, and cannot be
// told from 0 below about 10⁻⁷. [RayleighRitz] turns the result into a truncated SVD.
func Factorize(ctx context.Context, problem Problem, settings Settings) (*Result, error) {
	began := time.Now()
	problem, err := problem.prepared()
	if err == nil {
		settings, err = settings.withDefaults(problem.Loss)
	}
	if err != nil {
		return nil, err
	}
	_, identity := problem.Operator.(Identity)
	loss, squared := problem.Loss.(solver.Squared)
	if !identity || !squared || loss.Weights != nil || settings.Method != LsGN {
		return nil, iterate.BadProblem("Factorize needs the operator Identity, " +
			"the squared loss without weights and the method LsGN; use Solve")
	}
	if problem.Start == (Factors{}) {
		if problem.Start, err = Start(ctx, problem, settings); err != nil {
			return nil, err
		}
	}
	f := factorization{
		problem: problem, settings: settings, began: began, dataSquare: floats.Dot(problem.Data, problem.Data),
		result: Result{Factors: problem.Start.clone()}, products: problem.Start.clone(),
	}
	f.result.Stop, err = iterate.Run(&f.result.Iteration, func() (solver.Stop, error) { return f.iterate(ctx) })
	return &f.result, err
}

// factorization is the state of one call of Factorize.
type factorization struct {
	problem    Problem
	settings   Settings
	began      time.Time
	dataSquare float64
	result     Result
	// products holds B·V and Bᵀ·U.
	products Factors
}

func (f *factorization) iterate(ctx context.Context) (stop solver.Stop, err error) {
	for {
		x := f.result.Factors
		f.problem.Operator.Adjoint(f.products, f.problem.Data, x)
		if err := cmp.Or(f.record(), ctx.Err()); err != nil {
			return stop, err
		}
		if stop, done := iterate.Below(solver.SmallResidual, f.result.Residual, f.settings.ResidualTolerance); done {
			return stop, nil
		}
		next, ok := f.next()
		if !ok {
			return stop, solver.ErrNotFinite
		}
		step := max(relativeChange(x.U, next.U), relativeChange(x.V, next.V))
		if stop, done := iterate.Below(solver.SmallStep, step, f.settings.StepTolerance); done {
			return stop, nil
		}
		if f.result.Index >= f.settings.MaxIterations {
			return solver.Stop{Reason: solver.IterationLimit}, nil
		}
		f.result.Factors, f.result.Step = next, 1
		f.result.Index++
	}
}

// record uses ‖U·Vᵀ − B‖² = ‖B‖² − 2·⟨U, B·V⟩ + ⟨Uᵀ·U, Vᵀ·V⟩.
func (f *factorization) record() error {
	r, threads := &f.result, f.settings.Threads
	square := f.dataSquare - 2*dense.Dot(r.U, f.products.U) +
		dense.Dot(dense.TMul(r.U, r.U, threads), dense.TMul(r.V, r.V, threads))
	if !finite(square) {
		return solver.ErrNotFinite
	}
	square = max(square, 0)
	r.Loss, r.Residual = square/2, math.Sqrt(square/cmp.Or(f.dataSquare, 1))
	r.Evaluations++
	return iterate.Report(&r.Iteration, &r.History, f.began, f.settings.Observe, r.Factors)
}

// next reports false if the iterate is not finite.
func (f *factorization) next() (Factors, bool) {
	x, threads := f.result.Factors, f.settings.Threads
	inverseU, okU := dense.InverseGram(x.U, threads)
	inverseV, okV := dense.InverseGram(x.V, threads)
	if !okU || !okV {
		return Factors{}, false
	}
	v := dense.Mul(f.products.V, inverseU, threads)
	unexplained := dense.Mul(x.U, dense.TMul(v, x.V, threads), threads)
	floats.SubTo(dense.Data(unexplained), dense.Data(f.products.U), dense.Data(unexplained))
	u := dense.Mul(unexplained, inverseV, threads)
	floats.Add(dense.Data(u), dense.Data(x.U))
	return Factors{u, v}, finite(dense.Dot(u, u) + dense.Dot(v, v))
}

func relativeChange(from, to *mat.Dense) float64 {
	return relative(floats.Distance(dense.Data(from), dense.Data(to), 2), norm(dense.Data(from)))
}
