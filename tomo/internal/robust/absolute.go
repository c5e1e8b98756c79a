package robust

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/symgn"
	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// screener runs the ℓ1 fits of one record. Its fitter has the same values under least squares.
type screener struct {
	fitter  *fit.Fitter
	problem symgn.Problem
}

// absoluteFit is an ℓ1 fit, in the units of a scaledOperator.
type absoluteFit struct {
	rank     int
	residual []float64
	// noise is the standard deviation of the sound values.
	noise float64
}

func (a absoluteFit) isWrong(residual float64) bool {
	return math.Abs(residual) > threshold.WrongSigmas*a.noise
}

// wrong counts the residuals that lie beyond this fit's noise.
func (a absoluteFit) wrong(residuals []float64) float64 {
	return float64(floats.Count(a.isWrong, residuals))
}

// chooseRank raises the rank for as long as that clearly lowers the noise, or
// explains many of the wrong values. Under too low a rank, sound values look wrong.
func (s screener) chooseRank(ctx context.Context) (absoluteFit, error) {
	t, best := s.fitter.Traits, absoluteFit{noise: math.Inf(1)}
	// Nothing below this can be told from the solver's own error, or from the stated ones.
	least := 1e-5 * floats.Norm(s.problem.Data, 2) / math.Sqrt(t.Observations)
	if t.KnownErrors {
		least = max(least, 1)
	}
	// A fit with as many parameters as there are sound values would fit the others too.
	if 2*t.Parameters(1) > t.Observations {
		return best, model.BadOptions("%.0f values are too few to tell wrong ones from sound ones; "+
			"the loss l1 needs %.0f", t.Observations, 2*t.Parameters(1))
	}
	for rank := 1; 2*t.Parameters(rank) <= t.Observations && rank <= choose.MaxRank; rank = choose.NextRank(rank) {
		next, err := s.fit(ctx, rank, nil)
		if err != nil {
			return best, err
		}
		next.noise = max(next.noise, least)
		// Naming a wrong value takes as much as 1 + ln m parameters.
		explained := (best.wrong(best.residual) - best.wrong(next.residual)) * (1 + math.Log(t.Observations))
		if next.noise > threshold.LowerNoise*best.noise && explained <= t.Parameters(rank)-t.Parameters(best.rank) {
			break
		}
		best = next
		if best.noise <= least && best.wrong(best.residual) == 0 {
			break
		}
	}
	return best, nil
}

// secondOpinion returns the fit that blames the fewest values. A state such as GHZ
// has so few values that are not 0 that a clipped start takes those for the errors,
// so least squares gets a say: as a start, and as a fit of its own.
func (s screener) secondOpinion(ctx context.Context, best absoluteFit) (absoluteFit, error) {
	if best.wrong(best.residual) == 0 {
		return best, nil
	}
	start, err := s.fitter.FixedRank(ctx, best.rank, fit.Goal{Share: fit.RoughShare})
	if err != nil {
		return best, err
	}
	other, err := s.fit(ctx, best.rank, start.Factor())
	if err != nil {
		return best, err
	}
	if best.wrong(other.residual) < best.wrong(best.residual) {
		best.residual = other.residual
	}
	var squares choose.State
	if err := choose.Find(ctx, s.fitter, choose.Request{}, &squares); err != nil {
		return best, err
	}
	// One wrong value can be passed off as n/2 more columns.
	t := s.fitter.Traits
	if 2*squares.Best.Rank() > t.Dim || !t.Complete() && 2*squares.Best.Parameters() > t.Observations {
		return best, nil
	}
	// Least squares shrinks every residual, so a narrow lead means nothing.
	if residual := s.residuals(squares.Best.Factor()); 2*best.wrong(residual) < best.wrong(best.residual) {
		best.residual = residual
	}
	return best, nil
}

func (s screener) residuals(factor *mat.CDense) []float64 {
	residuals := make([]float64, len(s.problem.Data))
	s.problem.Operator.Forward(residuals, factor)
	floats.Sub(residuals, s.problem.Data)
	return residuals
}

// fit runs ADMM at a rank. A nil start is the solver's own.
func (s screener) fit(ctx context.Context, rank int, start *mat.CDense) (absoluteFit, error) {
	if err := s.fitter.Effort.CheckMemory(rank); err != nil {
		return absoluteFit{}, err
	}
	// Noisy values need no more than to be told from the gross errors.
	const iterations = 300
	s.problem.Rank, s.problem.Start = rank, start
	result, err := symgn.Solve(ctx, s.problem, symgn.Settings{
		Method: symgn.ADMM, Seed: s.fitter.Options.Seed, MaxIterations: iterations,
		Observe: func(i solver.Iteration, _ symgn.Point) error {
			s.fitter.Report(fit.Progress{Stage: fit.Fitting, Rank: rank, Done: i.Index, Loss: i.Loss})
			return nil
		},
	})
	if err != nil {
		return absoluteFit{}, err
	}
	residual, sizes := s.residuals(result.Factor), make([]float64, len(s.problem.Data))
	for k, r := range residual {
		sizes[k] = math.Abs(r)
	}
	slices.Sort(sizes)
	// An ℓ1 fit passes through one value for each parameter. The median of the
	// others is 0.6745 standard deviations of Gaussian noise.
	return absoluteFit{rank, residual, sizes[(len(sizes)+int(s.fitter.Traits.Parameters(rank)))/2] / 0.6745}, nil
}
