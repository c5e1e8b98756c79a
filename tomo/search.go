package tomo

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/qtomo/qtomo/solver"
)

// score is Akaike's criterion, lower for the fit that will predict better.
// Values without errors have their variance estimated from the residual.
func (f *fitter) score(loss float64, rank int) float64 {
	if !f.knownErrors {
		loss = f.observations / 2 * math.Log(max(loss, math.SmallestNonzeroFloat64))
	}
	return 2 * (loss + parameters(f.dim, rank))
}

// lossToBeat returns the loss at which a fit of the given rank ties with best.
func (f *fitter) lossToBeat(best *fit, rank int) float64 {
	extra := parameters(f.dim, rank) - parameters(f.dim, best.rank())
	if f.knownErrors {
		return best.loss - extra
	}
	return best.loss * math.Exp(-2*extra/f.observations)
}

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
	switch {
	case !best.exact && f.better(white, best):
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
			if f.misses == 0 {
				f.limit = limit
			}
			break
		}
		g := goal{share: trialShare, mustReach: f.lossToBeat(f.best, rank)}
		if f.misses < f.patience(f.last) {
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
		f.note(next)
		if f.last, f.current, f.misses = next, nil, f.misses+1; next.exact || f.better(next, f.best) {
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

func (f *fitter) better(a, b *fit) bool { return f.score(a.loss, a.rank()) < f.score(b.loss, b.rank()) }

// patience is the number of ranks that may fail to improve the score. Exact
// values of a state with a flat spectrum look like noise until the rank is
// nearly right, so a large residual without errors deserves a second look.
func (f *fitter) patience(last *fit) int {
	const large = 0.2
	if !f.knownErrors && len(last.history) > 0 && last.history[len(last.history)-1].Residual > large {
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
		if !smaller.exact && (best.exact || !f.better(smaller, best)) {
			break
		}
		f.best, f.last, f.current = smaller, smaller, nil
	}
	return nil
}
