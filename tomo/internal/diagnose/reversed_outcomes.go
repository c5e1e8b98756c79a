package diagnose

import (
	"context"

	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// checkOrder costs another fit, so it needs a suspicion. Reversed outcomes fit
// no state well or, where the settings are few, look like a very mixed one.
func (e *examination) checkOrder(ctx context.Context) error {
	reverser, ok := e.fitter.Loss.(model.Reverser)
	if !ok || e.traits.Dim == 2 || !e.best.Stop.Converged() || !e.traits.Determines(1) {
		return nil
	}
	if e.fitsWell() && e.subject.Purity > 0.5 {
		return nil
	}
	reversed, err := reverser.Reversed()
	if err != nil {
		return err
	}
	straight, mirror := e.sideFitter(e.fitter.Loss), e.sideFitter(reversed)
	defer e.countEvaluations(straight, mirror)
	gain, err := e.reversedGain(ctx, straight, mirror)
	if gain > 0 {
		e.warn(ReversedOutcomes, "the counts fit far better with each outcome read from right to left: "+
			"the log-likelihood gains %.0f. Outcomes and bases seem to list the qubits in opposite orders. "+
			"Add --reverse-outcomes for the state in the order of the bases, or --reverse-bases for that of the "+
			"outcomes, which for Qiskit's counts is Qiskit's order. The two are mirror images, and fit equally well. "+
			"If one was given, remove it.", gain)
	}
	return err
}

func (e *examination) fitsWell() bool {
	p := e.findings.PValue
	return p != nil && *p > threshold.Suspicion && !e.subject.Choice.Underfit && e.findings.Goodness.Outlier == 0
}

// sideFitter returns a fitter for a check's own fits.
func (e *examination) sideFitter(loss model.Loss) *fit.Fitter {
	options := e.fitter.Options
	options.Method, options.MaxIterations, options.Progress = fit.GN, 0, nil
	return fit.New(loss, options)
}

func (e *examination) countEvaluations(sides ...*fit.Fitter) {
	for _, side := range sides {
		e.fitter.Journal.Evaluations += side.Journal.Evaluations
	}
}

// reversedGain returns the log-likelihood that the mirror's data gain, or 0 unless that is far beyond chance.
func (e *examination) reversedGain(ctx context.Context, straight, mirror *fit.Fitter) (float64, error) {
	thorough := e.fitter.Effort.Thorough()
	// Without local noise the mirror would need many columns to catch up, which is slow at any size.
	if !thorough || e.best.Noise != nil {
		if ahead, err := e.mirrorLeadsAtRankOne(ctx, straight, mirror); !ahead {
			return 0, err
		}
	}
	rank, best := e.subject.Request.Rank, e.best
	if !e.fitter.Options.Method.FitsRank() || rank == e.traits.Dim && !thorough {
		// The comparison needs two likelihood fits, and these are the quick ones.
		var own choose.State
		if err := choose.Find(ctx, straight, choose.Request{}, &own); err != nil {
			return 0, err
		}
		rank, best = choose.Auto, own.Best
	}
	var other choose.State
	if err := choose.Find(ctx, mirror, choose.Request{Rank: rank}, &other); err != nil {
		return 0, err
	}
	gain := (e.criterion.Score(best) - e.criterion.Score(other.Best)) / 2
	goodness, err := other.Best.Goodness(ctx, mirror.Loss)
	// Where a rank that is too low leaves both readings poor, neither is vindicated.
	bothPoor := gain < other.Best.Loss-goodness.Mean/2
	if err != nil || bothPoor || gain < threshold.BeyondChance(e.traits.Parameters(max(best.Rank(), 1))) {
		return 0, err
	}
	return gain, nil
}

// mirrorLeadsAtRankOne is a cheap first test: one column already shows which reading has more structure.
func (e *examination) mirrorLeadsAtRankOne(ctx context.Context, straight, mirror *fit.Fitter) (bool, error) {
	loss := e.subject.Choice.FirstLoss
	if loss == nil {
		first, err := straight.FixedRank(ctx, 1, fit.Goal{Share: fit.RoughShare})
		if err != nil {
			return false, err
		}
		loss = &first.Loss
	}
	first, err := mirror.FixedRank(ctx, 1, fit.Goal{Share: fit.RoughShare, MustReach: *loss})
	return err == nil && *loss-first.Loss >= threshold.BeyondChance(e.traits.Parameters(1)), err
}
