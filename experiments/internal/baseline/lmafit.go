package baseline

import (
	"context"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

// LMaFit is the nonlinear successive over-relaxation of Wen, Yin and Zhang (2012),
// at the fixed rank of its start. With Z = U·Vᵀ + ω·A*(B − A(U·Vᵀ)), a step is
// U ← orth(Z·V), V ← Zᵀ·U. The weight ω grows while the residual falls slowly. A
// step that raises the residual is taken again with ω = 1, in the same iteration.
func LMaFit(ctx context.Context, problem Completion, start lowrank.Factors) (*lowrank.Result, error) {
	const slow = 0.7
	r, misfit := problem.begin(), make([]float64, len(problem.Data))
	weight, increment := 1.0, 1.0
	done, err := r.accept(ctx, start, r.misfit(misfit, start), 0)
	for !done {
		// Only the span of V matters, and an orthonormal one keeps Z·V well conditioned.
		span, ok := dense.Orthonormal(r.V, r.Threads)
		if !ok {
			return nil, solver.ErrNotFinite
		}
		next, failure := filledMatrix{&problem, r.Factors, weight, misfit}.sweep(span)
		if failure != nil {
			return nil, failure
		}
		residual := r.misfit(misfit, next)
		ratio := residual / r.Residual
		if ratio >= 1 && weight > 1 {
			weight = 1
			r.misfit(misfit, r.Factors)
			continue
		}
		done, err = r.accept(ctx, next, residual, weight)
		switch {
		case done:
		case weight == 1 && r.below(solver.SmallDecrease, 1-ratio, r.Tolerance/2):
			done = true
		case 1-ratio <= r.Tolerance/2:
			// A long step may overshoot to the same residual, so only a plain one shows a stall.
			weight = 1
		case ratio >= slow:
			increment = max(increment, (weight-1)/4)
			weight += increment
		}
	}
	return &r.Result, err
}
