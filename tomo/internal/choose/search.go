// Package choose finds the best fit of a model: it searches among ranks and noise
// models by a criterion, and certifies the winner by its duality gap.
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

// Request says what to find. Its zero value is the best rank, with white noise.
type Request struct {
	// Rank is the number of columns, or Auto.
	Rank  int
	Noise NoiseRule
}

// Find sets state.Best to the best fit that a request allows. It goes on from where state stands.
func Find(ctx context.Context, fitter *fit.Fitter, request Request, state *State) (err error) {
	if state.Phase == Certifying || state.Phase == Certified {
		return nil
	}
	s := search{fitter: fitter, criterion: Criterion{fitter.Traits}, request: request, state: state}
	switch {
	case !fitter.Options.Method.FitsRank():
		state.Best, err = fitter.AllStates(ctx)
	case request.Rank == Auto:
		err = s.chooseRank(ctx)
	default:
		err = s.fixedModel(ctx)
	}
	if err != nil {
		return err
	}
	return state.enter(Certifying, &fitter.Journal)
}

type search struct {
	fitter    *fit.Fitter
	criterion Criterion
	request   Request
	state     *State
}

func (s search) fixedModel(ctx context.Context) error {
	if err := s.firstFit(ctx, s.request.Rank); err != nil {
		return err
	}
	if err := s.chooseNoise(ctx); err != nil || s.state.Best.Noise == nil {
		return err
	}
	return s.finish(ctx)
}

// finish takes a fit that was only a trial to the tolerance of a result.
func (s search) finish(ctx context.Context) error {
	// A fit that was given up can still win, since its rates may have fallen to 0 meanwhile.
	if reason := s.state.Best.Stop.Reason; reason != solver.SmallDecrease && reason != solver.Halted {
		return nil
	}
	best, err := s.fitter.Resume(ctx, s.state.Best, fit.Goal{Share: fit.FinalShare})
	s.state.Best = cmp.Or(best, s.state.Best)
	return err
}

// stepDone saves the state between two fits.
func (s search) stepDone() error {
	s.fitter.Journal.Current = nil
	return s.fitter.Journal.Changed()
}

// firstFit fits a rank under white noise.
func (s search) firstFit(ctx context.Context, rank int) (err error) {
	state, goal := s.state, fit.Goal{Share: fit.FinalShare}
	if rank == s.fitter.Traits.Dim && s.fitter.Effort.Thorough() {
		goal.Share = fit.ProofShare
	}
	if state.Best == nil {
		if err := s.fitter.Effort.CheckMemory(rank); err != nil {
			return err
		}
		if state.Best, err = s.fitter.FixedRank(ctx, rank, goal); err != nil {
			return err
		}
		s.fitter.Journal.Current = nil
	}
	if state.Annealed {
		return nil
	}
	if err := s.leaveWalls(ctx, goal); err != nil {
		return err
	}
	state.Last, state.Annealed = state.Best, true
	if rank == 1 {
		state.FirstLoss = &state.Best.Loss
	}
	if s.request.Rank == Auto {
		state.First = state.Best
		s.note(state.Best)
	}
	return s.stepDone()
}

// leaveWalls fits a sparse state again by annealing, and keeps the better fit. More than
// a few columns leave no outcome impossible, and so meet no walls.
func (s search) leaveWalls(ctx context.Context, goal fit.Goal) error {
	const mostColumns = 3
	first := s.state.Best
	if s.fitter.Options.Method != fit.GN || first.Rank() > min(mostColumns, s.fitter.Traits.Dim-1) {
		return nil
	}
	if peaked, err := s.isPeaked(ctx, first); !peaked {
		return err
	}
	annealed, err := s.fitter.Anneal(ctx, first.Mixture, goal)
	if err == nil && annealed.Stop.Converged() && s.criterion.Gain(first, annealed) > threshold.SameLoss {
		s.state.Best = annealed
	}
	return err
}

// isPeaked reports whether a fit to noisy data makes some outcomes far likelier than others.
func (s search) isPeaked(ctx context.Context, f *fit.Fit) (bool, error) {
	if !s.fitter.Traits.KnownErrors || !f.Stop.Converged() {
		return false, nil
	}
	goodness, err := f.Goodness(ctx, s.fitter.Loss)
	return err == nil && !goodness.Scrambled, err
}

// chooseRank grows the rank from white noise, each fit starting from the last, until the score
// stops improving or the values are reproduced. Rates cost far less than a column, so the noise
// is chosen at rank 1 before any column is added, and again at the rank that wins.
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
	// Each step does nothing once it is done, so that a checkpoint can resume anywhere.
	for _, step := range []func(context.Context) error{s.climb, s.challenge, s.climb, s.chooseSupport, s.chooseNoise} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	best := state.Best
	if !best.Exact && s.request.Noise != LocalOnly {
		if exact, err := s.fitter.Reproduce(ctx); exact != nil || err != nil {
			state.Best, state.Limit = cmp.Or(exact, best), ""
			return err
		}
	}
	switch {
	// A few values without errors cannot show that they are nothing but noise.
	case !s.prefers(best, white) && (traits.KnownErrors || traits.Complete()):
		state.Best, state.Limit = white, ""
	case best.Rank() > 1 || best.Noise != nil || best.Sparse || best.Stop.Reason == solver.Halted:
		return s.finish(ctx)
	}
	return nil
}

// climb finds the best rank from where the state stands, and the best noise for it.
func (s search) climb(ctx context.Context) error {
	// A change of the noise can make a column needless, so prune runs again.
	steps := []func(context.Context) error{s.grow, s.prune, s.dropChallenge, s.chooseNoise, s.prune, s.endChallenge}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s search) grow(ctx context.Context) error {
	state, traits := s.state, s.fitter.Traits
	if state.Phase != Growing {
		return nil
	}
	if err := s.firstFit(ctx, 1); err != nil {
		return err
	}
	if state.Last.Rank() == 1 {
		if err := s.chooseNoise(ctx); err != nil {
			return err
		}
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
		goal := fit.Goal{Share: fit.TrialShare, MustReach: s.criterion.lossToBeat(state.Best, rank)}
		if state.Misses < s.patience() {
			goal.MustReach = 0
		} else if goal.MustReach <= 0 {
			break
		}
		next, err := s.fitter.Grow(ctx, state.Last.Mixture, rank, goal)
		if err != nil {
			return err
		}
		s.note(next)
		state.Last, s.fitter.Journal.Current = next, nil
		state.Misses++
		if s.prefers(next, state.Best) {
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
	for best := s.state.Best; best.Rank() > 1 && !s.state.Pruned; best = s.state.Best {
		rank := best.Rank() - 1
		goal := fit.Goal{Share: fit.TrialShare, MustReach: s.criterion.lossToBeat(best, rank)}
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
		s.state.Pruned = s.prefers(best, smaller)
		if !s.state.Pruned {
			s.state.Best, s.state.Last = smaller, smaller
		}
		if err := s.stepDone(); err != nil {
			return err
		}
	}
	return nil
}

// prefers reports whether the data call for one fit over another. An exact fit yields to none.
func (s search) prefers(one, other *fit.Fit) bool {
	if one.Exact || other.Exact {
		return !other.Exact
	}
	return s.criterion.Score(one) < s.criterion.Score(other)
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
