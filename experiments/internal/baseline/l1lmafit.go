package baseline

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/internal/solve/admm"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

// L1LMaFit is our implementation of the method of Shen, Wen and Zhang (2014) for
// min ‖U·Vᵀ − B‖₁ at a fixed rank. With T = B + W − Λ/ρ, one iteration is
//
//	U = orth(T·V),   V = Tᵀ·U,   W = shrink(U·Vᵀ − B + Λ/ρ, 1/ρ),   Λ += ρ·(U·Vᵀ − B − W).
//
// W, Λ and the rule for ρ are those of ADMM-GN, so only the factors' step differs.
type L1LMaFit struct {
	Operator      lowrank.Identity
	MaxIterations int
	// Tolerance bounds the infeasibility and the movement of W, relative to ‖B‖.
	Tolerance float64
	// Observe, if set, sees the start and each iterate, with its index and loss.
	Observe func(solver.Iteration)
}

// Solve fits the data from a start, which it does not change.
func (m L1LMaFit) Solve(
	ctx context.Context, data []float64, start lowrank.Factors,
) (lowrank.Factors, solver.Stop, error) {
	x, loss, scale := start, solver.L1{}, cmp.Or(math.Sqrt(floats.Dot(data, data)), 1)
	residual, scratch := make([]float64, len(data)), make([]float64, len(data))
	var split *admm.Split
	for index := 0; ; index++ {
		m.Operator.Forward(residual, x)
		floats.Sub(residual, data)
		if split == nil {
			split = admm.New(loss, residual, data, admm.Narrow)
		}
		split.Prox(loss, residual, scratch)
		split.Adapt()
		if m.Observe != nil {
			m.Observe(solver.Iteration{Index: index, Loss: loss.Evaluate(scratch, residual)})
		}
		stop, done := iterate.Below(solver.SmallInfeasibility,
			max(split.Infeasibility, split.Movement)/scale, m.Tolerance)
		if !done {
			stop = solver.Stop{Reason: solver.IterationLimit}
		}
		stop.Iterations = index
		if done || index >= m.MaxIterations || ctx.Err() != nil {
			return x, stop, ctx.Err()
		}
		split.Evaluate(scratch, residual)
		next, ok := m.alternate(x, scratch)
		if !ok {
			return x, stop, solver.ErrNotFinite
		}
		x = next
	}
}

// alternate fits U, then V, to T = U·Vᵀ − excess, which it never forms.
func (m L1LMaFit) alternate(x lowrank.Factors, excess []float64) (next lowrank.Factors, finite bool) {
	threads, rank := m.Operator.Threads, x.U.RawMatrix().Cols
	u, v := mat.NewDense(m.Operator.Rows, rank, nil), mat.NewDense(m.Operator.Columns, rank, nil)
	m.Operator.Adjoint(lowrank.Factors{U: u}, excess, x)
	u.Sub(dense.Mul(x.U, dense.TMul(x.V, x.V, threads), threads), u)
	next.U, finite = dense.Orthonormal(u, threads)
	if !finite {
		return next, false
	}
	m.Operator.Adjoint(lowrank.Factors{V: v}, excess, next)
	v.Sub(dense.Mul(x.V, dense.TMul(x.U, next.U, threads), threads), v)
	return lowrank.Factors{U: next.U, V: v}, true
}
