package tomo

import (
	"context"
	"math"

	"github.com/qtomo/qtomo/measure"
)

// reversedGain returns the log-likelihood that the counts gain when their outcomes
// are read from right to left, or 0 unless that is far beyond chance.
func (f *fitter) reversedGain(ctx context.Context, record *measure.Counts, s search) (float64, error) {
	m, err := newModel(record.Reversed(), f.options.Threads)
	if err != nil {
		return 0, err
	}
	options := Options{Rank: f.options.Rank, Seed: f.options.Seed, Threads: f.options.Threads}
	mirror := newFitter(m, options)
	defer func() { f.evaluations += mirror.evaluations }()
	best := s.best
	if !f.options.Method.fitsRank() || f.options.Rank == RankFull && f.passWork > cheapPass {
		// The comparison needs two likelihood fits, and these are the quick ones.
		mirror.options.Rank = RankAuto
		best = nil
	}
	// Two fits of noise differ by about the root of their parameters.
	margin := func(rank int) float64 { return 20 + 5*math.Sqrt(parameters(f.dim, max(rank, 1))) }
	straight := newFitter(f.model, mirror.options)
	defer func() { f.evaluations += straight.evaluations }()
	if f.passWork > cheapPass {
		// One column already shows which reading has more structure.
		ours, theirs := s.first, (*fit)(nil)
		if ours == nil {
			ours, err = straight.fixedRank(ctx, 1, goal{share: roughShare})
		}
		if err == nil {
			theirs, err = mirror.fixedRank(ctx, 1, goal{share: roughShare, mustReach: ours.loss})
		}
		if err != nil || ours.loss-theirs.loss < margin(1) {
			return 0, err
		}
	}
	if best == nil {
		found, err := straight.bestFit(ctx)
		if err != nil {
			return 0, err
		}
		best = found.best
	}
	found, err := mirror.bestFit(ctx)
	if err != nil {
		return 0, err
	}
	gain := (f.score(best.loss, best.rank()) - f.score(found.best.loss, found.best.rank())) / 2
	// Where a rank that is too low leaves both readings poor, neither is vindicated.
	expected, err := m.forecast(ctx, found.best)
	if err != nil || gain < margin(best.rank()) || gain < found.best.loss-expected.Mean/2 {
		return 0, err
	}
	return gain, nil
}
