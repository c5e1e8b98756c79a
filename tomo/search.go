package tomo

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/qtomo/qtomo/solver"
)

// nextRank steps by one at first, and then by a third, which keeps the whole
// search within a few times the cost of its last fit.
func nextRank(rank int) int { return rank + max(1, rank/3) }

// search is the state of the choice of the best fit.
type search struct {
	phase phase
	// last is the fit that the next rank grows from, after so many misses.
	best, last *fit
	misses     int
	// firstLoss is that of rank 1, if it was fitted.
	firstLoss *float64
	gap       float64
	// trials holds the best fit of each rank that was tried.
	trials map[int]RankTrial
	// underfit says that a rank above the one asked for fits far better.
	underfit bool
	// limit says what ended the search while the score still improved, if anything did.
	limit string
}

// enter moves on to a phase, in which no earlier iterate is of use.
func (f *fitter) enter(next phase) error {
	f.phase, f.current, f.last = next, nil, f.best
	if f.keeper != nil {
		f.keeper.resumed = nil
	}
	return f.keeper.changed()
}

// chooseRank grows the rank from white noise, each fit starting from the last,
// until the score stops improving or the values are reproduced.
func (f *fitter) chooseRank(ctx context.Context) error {
	white, err := f.at(ctx, whiteNoise(f.dim))
	if err != nil || white.exact {
		f.best = white
		return err
	}
	f.note(white)
	if f.phase == growing {
		if err := f.grow(ctx); err != nil {
			return err
		}
	}
	if err := f.prune(ctx); err != nil {
		return err
	}
	best := f.best
	if exact, err := f.reproduced(ctx); exact != nil || err != nil {
		f.best, f.limit = exact, ""
		return err
	}
	structured, err := f.prefers(ctx, best, white)
	switch {
	case err != nil:
		return err
	// A few values without errors cannot show that they are nothing but noise.
	case !structured && (f.knownErrors || f.complete()):
		best, f.limit = white, ""
	case best.rank() > 1 && best.stop.Reason == solver.SmallDecrease:
		if best, err = f.resume(ctx, best, goal{share: finalShare}); err != nil {
			return err
		}
	}
	f.best = best
	return nil
}

func (f *fitter) grow(ctx context.Context) error {
	if f.best == nil {
		first, err := f.fixedRank(ctx, 1, goal{share: finalShare})
		if err != nil {
			return err
		}
		f.note(first)
		f.best, f.last, f.firstLoss, f.current = first, first, &first.loss, nil
	}
	for !f.last.exact && f.last.rank() < f.dim-1 && f.misses <= f.patience(f.last) {
		// With the floor, n − 1 columns reach every state.
		rank := min(nextRank(f.last.rank()), f.dim-1)
		if limit := f.rankLimit(rank); limit != "" {
			// A large residual that the higher ranks were still lowering need not be noise.
			if f.misses == 0 || residualOf(f.best) > largeResidual {
				f.limit = limit
			}
			break
		}
		stray, err := f.stray(ctx, f.best)
		if err != nil {
			return err
		}
		g := goal{share: trialShare, mustReach: f.lossToBeat(f.best, rank)}
		if f.misses < f.patience(f.last) || stray > 0 {
			g.mustReach = 0
		} else if g.mustReach <= 0 {
			break
		}
		start, err := f.grown(ctx, f.last.mixture, rank)
		if err != nil {
			return err
		}
		next, err := f.refine(ctx, start, g)
		if err != nil {
			return err
		}
		wins, err := f.prefers(ctx, next, f.best)
		if err != nil {
			return err
		}
		f.note(next)
		if f.last, f.current, f.misses = next, nil, f.misses+1; wins {
			f.best, f.misses = next, 0
		}
	}
	return f.enter(pruning)
}

func (f *fitter) note(tried *fit) {
	if f.trials == nil {
		f.trials = make(map[int]RankTrial)
	}
	trial := RankTrial{Rank: tried.rank(), Score: f.score(tried.loss, tried.rank()), Abandoned: tried.stop.Reason == solver.Halted}
	if earlier, ok := f.trials[trial.Rank]; !ok || trial.Score < earlier.Score {
		f.trials[trial.Rank] = trial
	}
}

// trail lists the trials by rank, with scores that count from the lowest.
func (s search) trail() []RankTrial {
	trail, least := slices.SortedFunc(maps.Values(s.trials), func(a, b RankTrial) int { return a.Rank - b.Rank }), math.Inf(1)
	for _, trial := range trail {
		least = min(least, trial.Score)
	}
	for i := range trail {
		trail[i].Score -= least
	}
	return trail
}

const largeResidual = 0.2

// residualOf returns the relative residual of a fit of values without errors, or else 0.
func residualOf(f *fit) float64 {
	if len(f.history) == 0 {
		return 0
	}
	return f.history[len(f.history)-1].Residual
}

// patience is the number of ranks that may fail to improve the score. Exact
// values of a state with a flat spectrum look like noise until the rank is
// nearly right, so a large residual without errors deserves a second look. So
// does a modest one where the penalty has grown steep.
func (f *fitter) patience(last *fit) int {
	const modest = 0.02
	if f.knownErrors {
		return 0
	}
	steep := !f.complete() && 3*parameters(f.dim, last.rank()+1) > f.observations
	if residual := residualOf(last); residual > largeResidual || residual > modest && steep {
		return 2
	}
	return 0
}

// prune drops the weakest columns for as long as the score allows. It undoes a
// step of the search that went too far, and a column that only served to lead
// the others out of a local minimum.
func (f *fitter) prune(ctx context.Context) error {
	for best := f.best; best.rank() > 1; best = f.best {
		_, shares, err := best.diagonalized()
		if err != nil {
			return err
		}
		rank := best.rank() - 1
		g := goal{share: trialShare, mustReach: f.lossToBeat(best, rank)}
		if best.exact {
			const faded = 1e-3
			if shares[rank] > faded {
				break
			}
			g.mustReach = best.loss
		}
		start, err := truncated(best.mixture, rank)
		if err != nil {
			return err
		}
		if rank == 1 {
			g.share = finalShare
		}
		smaller, err := f.refine(ctx, start, g)
		if err != nil {
			return err
		}
		f.note(smaller)
		if needed, err := f.prefers(ctx, best, smaller); needed || err != nil {
			return err
		}
		f.best, f.last, f.current = smaller, smaller, nil
	}
	return nil
}
