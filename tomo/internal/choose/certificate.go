package choose

import (
	"cmp"
	"context"
	"math"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Certificate says how far a fit may be from the best state of any rank.
type Certificate struct {
	// Gap is the top eigenvalue of the ascent operator. By convexity no state has a loss lower by more.
	// An economical job takes the loss itself, if that is less.
	Gap float64 `json:"gap"`
	// Underfit says that a rank above the one asked for fits far better.
	Underfit bool `json:"underfit"`
	// WiderSkipped says that no such rank was fitted, to save time or memory.
	WiderSkipped bool `json:"wider_skipped,omitempty"`
}

// Certify sets the certificate of state.Best. It replaces a fit that it finds to be a local minimum.
func Certify(ctx context.Context, fitter *fit.Fitter, rank int, state *State) error {
	if state.Phase == Certified {
		return nil
	}
	c := certifier{fitter: fitter, criterion: Criterion{fitter.Traits}, state: state}
	var err error
	switch {
	case fitter.Options.Method == fit.Linear:
	case rank != Auto:
		err = c.escape(ctx)
	default:
		// The search has already tried a higher rank, and Frank-Wolfe has no local minima.
		_, err = c.measureGap(ctx)
	}
	if err != nil {
		return err
	}
	return state.enter(Certified, &fitter.Journal)
}

type certifier struct {
	fitter    *fit.Fitter
	criterion Criterion
	state     *State
}

// measureGap sets the gap, and returns the eigenpair behind it.
func (c certifier) measureGap(ctx context.Context) (cmat.Ritz, error) {
	best := c.state.Best
	if best.Exact {
		// The loss is at least 0, which is a tighter bound and costs nothing.
		c.state.Gap = best.Loss
		return cmat.Ritz{}, nil
	}
	c.fitter.Report(fit.Progress{Stage: fit.Checking, Rank: best.Rank()})
	search := c.fitter.Effort.Gap(best.Loss)
	ritz, err := c.fitter.Directions(ctx, best.Mixture, model.AfterNoise, search)
	if err == nil {
		// A Ritz value lies below its eigenvalue, by no more than the residual.
		c.state.Gap = max(min(ritz.Values[0]+ritz.Residual, cmp.Or(search.Enough, math.Inf(1))), 0)
	}
	return ritz, err
}

// escape measures the gap of a fit of fixed rank. A large gap may mean a local minimum.
// One more column can lead out of it, so escape fits with that column and drops it again.
func (c certifier) escape(ctx context.Context) error {
	const attempts = 3
	for attempt := 0; ; attempt++ {
		ritz, err := c.measureGap(ctx)
		best := c.state.Best
		if err != nil || best.Exact || best.Stop.Reason == solver.IterationLimit || attempt == attempts {
			return err
		}
		next, err := c.throughWider(ctx, ritz)
		if next == nil || !next.Stop.Converged() || c.criterion.Gain(best, next) < threshold.SameLoss {
			return err
		}
		c.state.Best, c.state.Underfit, c.fitter.Journal.Current = next.After(best), false, nil
	}
}

// throughWider fits with one more column along an eigenvector, and then without the weakest.
// It returns nil if it can save itself that work, because the column gains no more than on noise.
func (c certifier) throughWider(ctx context.Context, ritz cmat.Ritz) (*fit.Fit, error) {
	best, traits := c.state.Best, c.fitter.Traits
	rank := best.Columns.RawCMatrix().Cols
	added := traits.Parameters(min(rank+1, traits.Dim)) - traits.Parameters(rank)
	c.state.WiderSkipped = added > 0
	if c.fitter.Effort.CheckMemory(rank+1) != nil {
		return nil, nil //nolint:nilerr // The fit itself is sound, and the result says what was skipped.
	}
	wide, err := c.fitter.At(ctx, c.fitter.Widened(best.Mixture, ritz, 1))
	if err != nil {
		return nil, err
	}
	if (added == 0 || !c.fitter.Effort.Thorough()) && !(c.criterion.Gain(best, wide) > threshold.Promising(added)) {
		return nil, nil
	}
	if added > 0 {
		if wide, err = c.fitter.Refine(ctx, wide.Mixture, fit.Goal{Share: fit.TrialShare}); err != nil {
			return nil, err
		}
		c.state.Underfit = c.criterion.Gain(best, wide) > threshold.BestOfNoise(added) && traits.Determines(rank+1)
		c.state.WiderSkipped = false
	}
	return c.fitter.Shrink(ctx, wide.Mixture, rank, fit.Goal{Share: fit.FinalShare})
}
