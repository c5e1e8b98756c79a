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

// search is the outcome of the choice of rank.
type search struct {
	best *fit
	// first is the fit of rank 1, if there was one.
	first *fit
	gap   float64
	// trials holds the best fit of each rank that was tried.
	trials map[int]RankTrial
	// underfit says that a rank above the one asked for fits far better.
	underfit bool
	// limit says what ended the search while the score still improved, if anything did.
	limit string
}

// chooseRank grows the rank from white noise, each fit starting from the last,
// until the score stops improving or the values are reproduced.
func (f *fitter) chooseRank(ctx context.Context) (search, error) {
	white, err := f.at(ctx, whiteNoise(f.dim))
	if err != nil || white.exact {
		return search{best: white}, err
	}
	last, err := f.fixedRank(ctx, 1, goal{share: finalShare})
	if err != nil {
		return search{}, err
	}
	s := search{best: last, first: last, trials: make(map[int]RankTrial)}
	f.note(&s, white)
	f.note(&s, last)
	for misses := 0; !last.exact && last.rank() < f.dim-1 && misses <= f.patience(last); {
		// With the floor, n − 1 columns reach every state.
		rank := min(nextRank(last.rank()), f.dim-1)
		if limit := f.rankLimit(rank); limit != "" {
			if misses == 0 {
				s.limit = limit
			}
			break
		}
		start, err := f.grown(ctx, last.mixture, rank)
		if err != nil {
			return s, err
		}
		g := goal{share: trialShare, mustReach: f.lossToBeat(s.best, rank)}
		if misses < f.patience(last) {
			g.mustReach = 0
		} else if g.mustReach <= 0 {
			break
		}
		if last, err = f.refine(ctx, start, g); err != nil {
			return s, err
		}
		f.note(&s, last)
		if misses++; last.exact || f.better(last, s.best) {
			s.best, misses = last, 0
		}
	}
	if s.best, err = f.pruned(ctx, &s); err != nil {
		return s, err
	}
	if !s.best.exact && f.better(white, s.best) {
		s.best, s.limit = white, ""
	}
	if s.best.rank() > 1 && s.best.stop.Reason == solver.SmallDecrease {
		s.best, err = f.resume(ctx, s.best, goal{share: finalShare})
	}
	return s, err
}

func (f *fitter) note(s *search, tried *fit) {
	trial := RankTrial{Rank: tried.rank(), Score: f.score(tried.loss, tried.rank()), Abandoned: tried.stop.Reason == solver.Halted}
	if earlier, ok := s.trials[trial.Rank]; !ok || trial.Score < earlier.Score {
		s.trials[trial.Rank] = trial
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
	if !f.knownErrors && last.history[len(last.history)-1].Residual > large {
		return 2
	}
	return 0
}

// pruned drops the weakest columns for as long as the score allows. It undoes a
// step of the search that went too far, and a column that only served to lead
// the others out of a local minimum.
func (f *fitter) pruned(ctx context.Context, s *search) (*fit, error) {
	best := s.best
	for best.rank() > 1 {
		_, shares, err := best.diagonalized()
		if err != nil {
			return nil, err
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
			return nil, err
		}
		if rank == 1 {
			g.share = finalShare
		}
		smaller, err := f.refine(ctx, start, g)
		if err != nil {
			return nil, err
		}
		f.note(s, smaller)
		if !smaller.exact && (best.exact || !f.better(smaller, best)) {
			break
		}
		best = smaller
	}
	return best, nil
}
