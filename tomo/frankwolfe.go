package tomo

import (
	"context"
	"fmt"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/solver"
)

// frankWolfeRank bounds the columns of a Frank-Wolfe estimate.
const frankWolfeRank = 64

// frankWolfe fits over all states, so there is no rank to choose.
func (f *fitter) frankWolfe(ctx context.Context) (*fit, error) {
	const valueCopies, factorCopies = 6, 8
	rank := min(f.dim, frankWolfeRank)
	need := floatBytes*valueCopies*f.predictions + float64(rank)*(f.columnBytes+complexBytes*factorCopies*float64(f.dim))
	if err := memory.Check(need, fmt.Sprintf("--method %s in dimension %d", f.options.Method, f.dim), "use --method gn"); err != nil {
		return nil, err
	}
	result, err := frankwolfe.Solve(ctx, f.model.convex(), frankwolfe.Settings{
		Linesearch: f.options.Method == FWLinesearch, MaxIterations: f.options.MaxIterations, MaxRank: rank, Seed: f.options.Seed,
		Observe: func(iteration solver.Iteration) error {
			f.report(Progress{Stage: Fitting, Done: iteration.Index, Loss: iteration.Loss})
			return nil
		},
	})
	if err != nil {
		return nil, err
	}
	f.evaluations += result.Evaluations
	reached := &fit{
		mixture: whiteNoise(f.dim), loss: result.Loss, stop: result.Stop, history: result.History,
		exact: result.Stop.Reason == solver.SmallResidual && !f.knownErrors,
	}
	if result.Floor < 1 {
		reached.mixture = normalized(result.Factor, result.Floor)
	}
	return reached, nil
}
