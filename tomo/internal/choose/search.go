// Package choose finds the best fit of a model: it searches among ranks by a
// criterion, and certifies the winner by its duality gap.
package choose

import (
	"cmp"
	"context"
	"fmt"

	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

const (
	// Auto stands in place of a rank, and asks for the search.
	Auto = 0
	// MaxRank ends the search. Beyond it a low-rank model has lost its point.
	MaxRank = 64
)

// NextRank steps by one at first, and then by a third, which keeps the whole
// search within a few times the cost of its last fit.
func NextRank(rank int) int { return rank + max(1, rank/3) }

// Find sets state.Best to the fit of a rank, or of the best rank. It goes on from where state stands.
func Find(ctx context.Context, fitter *fit.Fitter, rank int, state *State) (err error) {
	if state.Phase == Certifying || state.Phase == Certified {
		return nil
	}
	s := search{fitter: fitter, criterion: Criterion{fitter.Traits}, state: state}
	switch {
	case !fitter.Options.Method.FitsRank():
		state.Best, err = fitter.AllStates(ctx)
	case rank == Auto:
		err = s.chooseRank(ctx)
	default:
		err = s.fixedRank(ctx, rank)
	}
	if err != nil {
		return err
	}
	return state.enter(Certifying, &fitter.Journal)
}

type search struct {
	fitter    *fit.Fitter
	criterion Criterion
	state     *State
}

func (s search) fixedRank(ctx context.Context, rank int) (err error) {
	if err := s.fitter.Effort.CheckMemory(rank); err != nil {
		return err
	}
	goal := fit.Goal{Share: fit.FinalShare}
	if rank == s.fitter.Traits.Dim && s.fitter.Effort.Thorough() {
		goal.Share = fit.ProofShare
	}
	if s.state.Best, err = s.fitter.FixedRank(ctx, rank, goal); err == nil && rank == 1 {
		s.state.FirstLoss = &s.state.Best.Loss
	}
	return err
}

// chooseRank grows the rank from white noise, each fit starting from the last,
// until the score stops improving or the values are reproduced.
func (s search) chooseRank(ctx context.Context) error {
	state, traits := s.state, s.fitter.Traits
	if err := s.fitter.Effort.CheckMemory(1); err != nil {
		return err
	}
	white, err := s.fitter.At(ctx, model.WhiteNoise(traits.Dim))
	if err != nil || white.Exact {
		state.Best = white
		return err
	}
	s.note(white)
	if state.Phase == Growing {
		if err := s.grow(ctx); err != nil {
			return err
		}
	}
	if err := s.prune(ctx); err != nil {
		return err
	}
	best := state.Best
	if !best.Exact {
		if exact, err := s.fitter.Reproduce(ctx); exact != nil || err != nil {
			state.Best, state.Limit = cmp.Or(exact, best), ""
			return err
		}
	}
	structured, err := s.prefers(ctx, best, white)
	switch {
	case err != nil:
		return err
	// A few values without errors cannot show that they are nothing but noise.
	case !structured && (traits.KnownErrors || traits.Complete()):
		best, state.Limit = white, ""
	case best.Rank() > 1 && best.Stop.Reason == solver.SmallDecrease:
		if best, err = s.fitter.Resume(ctx, best, fit.Goal{Share: fit.FinalShare}); err != nil {
			return err
		}
	}
	state.Best = best
	return nil
}

func (s search) grow(ctx context.Context) error {
	state, traits := s.state, s.fitter.Traits
	if state.Best == nil {
		if err := s.fixedRank(ctx, 1); err != nil {
			return err
		}
		s.note(state.Best)
		state.Last, s.fitter.Journal.Current = state.Best, nil
	}
	// With the floor, n − 1 columns reach every state.
	for !state.Last.Exact && state.Last.Rank() < traits.Dim-1 && state.Misses <= s.patience() {
		rank := min(NextRank(state.Last.Rank()), traits.Dim-1)
		if limit := s.limit(rank); limit != "" {
			// A large residual that the higher ranks were still lowering need not be noise.
			if state.Misses == 0 || state.Best.Residual() > threshold.LargeResidual {
				state.Limit = limit
			}
			break
		}
		outlier, err := s.outlier(ctx, state.Best)
		if err != nil {
			return err
		}
		goal := fit.Goal{Share: fit.TrialShare, MustReach: s.criterion.lossToBeat(state.Best, traits.Parameters(rank))}
		if state.Misses < s.patience() || outlier > 0 {
			goal.MustReach = 0
		} else if goal.MustReach <= 0 {
			break
		}
		next, err := s.fitter.Grow(ctx, state.Last.Mixture, rank, goal)
		if err != nil {
			return err
		}
		wins, err := s.prefers(ctx, next, state.Best)
		if err != nil {
			return err
		}
		s.note(next)
		state.Last, s.fitter.Journal.Current = next, nil
		state.Misses++
		if wins {
			state.Best, state.Misses = next, 0
		}
	}
	return state.enter(Pruning, &s.fitter.Journal)
}

// limit says why the search may not try a rank, or returns "".
func (s search) limit(rank int) string {
	switch {
	case rank > MaxRank:
		return fmt.Sprintf("the search goes no higher than rank %d", MaxRank)
	case !s.fitter.Traits.Determines(rank):
		return fmt.Sprintf("rank %d has more parameters than the data have numbers", rank)
	case s.fitter.Effort.CheckMemory(rank) != nil:
		return fmt.Sprintf("rank %d needs more memory than there is", rank)
	}
	return ""
}

// patience is the number of ranks that may fail to improve the score. Exact
// values of a state with a flat spectrum look like noise until the rank is
// nearly right, so a large residual without errors deserves a second look. So
// does a modest one where the penalty has grown steep.
func (s search) patience() int {
	traits, residual := s.fitter.Traits, s.state.Last.Residual()
	steep := !traits.Complete() && 3*traits.Parameters(s.state.Last.Rank()+1) > traits.Observations
	if !traits.KnownErrors && (residual > threshold.LargeResidual || residual > threshold.ModestResidual && steep) {
		return 2
	}
	return 0
}

// prune drops the weakest columns for as long as the score allows. It undoes a
// step of the search that went too far, and a column that only served to lead
// the others out of a local minimum.
func (s search) prune(ctx context.Context) error {
	for best := s.state.Best; best.Rank() > 1; best = s.state.Best {
		rank := best.Rank() - 1
		goal := fit.Goal{
			Share: fit.TrialShare, MustReach: s.criterion.lossToBeat(best, s.fitter.Traits.Parameters(rank)),
		}
		if best.Exact {
			if _, shares, err := best.Diagonalized(); err != nil || shares[rank] > threshold.FadedShare {
				return err
			}
			goal.MustReach = best.Loss
		}
		if rank == 1 {
			goal.Share = fit.FinalShare
		}
		smaller, err := s.fitter.Shrink(ctx, best.Mixture, rank, goal)
		if err != nil {
			return err
		}
		s.note(smaller)
		if needed, err := s.prefers(ctx, best, smaller); needed || err != nil {
			return err
		}
		s.state.Best, s.state.Last, s.fitter.Journal.Current = smaller, smaller, nil
	}
	return nil
}

// prefers reports whether the data call for the larger of two fits.
//
// Akaike's criterion charges a column for all its elements, but that of a sparse
// state uses few: the dephasing of a GHZ state shows in a handful of settings, by
// less than the charge and by far more than their noise. So a column that explains
// an outlying setting is kept too.
func (s search) prefers(ctx context.Context, larger, smaller *fit.Fit) (bool, error) {
	if larger.Exact || smaller.Exact {
		return !smaller.Exact, nil
	}
	if s.criterion.Score(larger) < s.criterion.Score(smaller) {
		return true, nil
	}
	before, err := s.outlier(ctx, smaller)
	if err != nil || before == 0 || larger.Loss >= smaller.Loss {
		return false, err
	}
	after, err := s.outlier(ctx, larger)
	return after < threshold.ExplainedOutlier*before, err
}

// outlier returns the misfit of the worst setting in standard deviations, or 0 if chance explains it.
func (s search) outlier(ctx context.Context, of *fit.Fit) (float64, error) {
	if !s.fitter.Traits.TestsSettings {
		return 0, nil
	}
	goodness, err := of.Goodness(ctx, s.fitter.Loss)
	return goodness.Outlier, err
}

func (s search) note(tried *fit.Fit) {
	if s.state.Trials == nil {
		s.state.Trials = make(map[int]Trial)
	}
	trial := Trial{Rank: tried.Rank(), Score: s.criterion.Score(tried), Abandoned: tried.Stop.Reason == solver.Halted}
	if earlier, ok := s.state.Trials[trial.Rank]; !ok || trial.Score < earlier.Score {
		s.state.Trials[trial.Rank] = trial
	}
}
