package fit

import (
	"context"
	"fmt"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// frankWolfeRank bounds the columns of a Frank-Wolfe estimate.
const frankWolfeRank = 64

// AllStates runs a method that takes no rank.
func (f *Fitter) AllStates(ctx context.Context) (*Fit, error) {
	if f.Options.Method == Linear {
		return f.linear(ctx)
	}
	return f.frankWolfe(ctx)
}

func (f *Fitter) frankWolfe(ctx context.Context) (*Fit, error) {
	convex, ok := f.Loss.(model.Convex)
	if !ok {
		return nil, model.BadOptions("Frank-Wolfe cannot fit these data; use method gn")
	}
	const valueCopies, factorCopies = 6, 8
	t, rank := f.Traits, min(f.Traits.Dim, frankWolfeRank)
	need := model.FloatBytes*valueCopies*t.Predictions +
		float64(rank)*(t.ColumnBytes+model.ComplexBytes*factorCopies*float64(t.Dim))
	what := fmt.Sprintf("Frank-Wolfe in dimension %d", t.Dim)
	if err := f.Effort.Memory.Check(need, what, "use --method gn"); err != nil {
		return nil, err
	}
	result, err := frankwolfe.Solve(ctx, convex.Convex(), frankwolfe.Settings{
		Linesearch: f.Options.Method == FWLinesearch, MaxIterations: f.Options.MaxIterations,
		MaxRank: rank, Seed: f.Options.Seed,
		Observe: func(iteration solver.Iteration) error {
			f.Report(Progress{Stage: Fitting, Done: iteration.Index, Loss: iteration.Loss})
			return nil
		},
	})
	if err != nil {
		return nil, err
	}
	f.Journal.Evaluations += result.Evaluations
	reached := model.Fitted{
		Mixture: t.WhiteNoise(), Loss: result.Loss,
		Exact: result.Stop.Reason == solver.SmallResidual && !t.KnownErrors,
	}
	if result.Floor < 1 {
		reached.Mixture = model.Normalized(result.Factor, result.Floor)
	}
	return &Fit{Fitted: reached, Stop: result.Stop, History: result.History}, nil
}
