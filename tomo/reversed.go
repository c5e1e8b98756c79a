package tomo

import (
	"context"
	"math"

	"github.com/qtomo/qtomo/measure"
)

// reversedGain returns the log-likelihood that the counts gain when their outcomes
// are read from right to left, or 0 unless that is far beyond chance.
func (f *fitter) reversedGain(ctx context.Context, counts *countsModel) (float64, error) {
	m, err := countsModelOf((&measure.Counts{Settings: counts.settings}).Reversed().Settings, counts.shots, counts.readout, counts.setup)
	if err != nil {
		return 0, err
	}
	options, best := Options{Rank: f.options.Rank, Seed: f.options.Seed, Threads: f.options.Threads}, f.best
	if !f.options.Method.fitsRank() || f.options.Rank == RankFull && f.passWork > cheapPass {
		// The comparison needs two likelihood fits, and these are the quick ones.
		options.Rank, best = RankAuto, nil
	}
	straight, mirror := newFitter(counts, options), newFitter(m, options)
	straight.cluster, mirror.cluster = f.cluster, f.cluster
	defer func() { f.evaluations += straight.evaluations + mirror.evaluations }()
	if f.passWork > cheapPass {
		if ahead, err := mirror.leadsAtRankOne(ctx, straight, f.firstLoss); !ahead {
			return 0, err
		}
	}
	if best == nil {
		if err := straight.findBest(ctx); err != nil {
			return 0, err
		}
		best = straight.best
	}
	if err := mirror.findBest(ctx); err != nil {
		return 0, err
	}
	gain := (f.score(best.loss, best.rank()) - f.score(mirror.best.loss, mirror.best.rank())) / 2
	// Where a rank that is too low leaves both readings poor, neither is vindicated.
	expected, err := m.forecast(ctx, mirror.best)
	if err != nil || gain < f.beyondChance(best.rank()) || gain < mirror.best.loss-expected.Mean/2 {
		return 0, err
	}
	return gain, nil
}

// beyondChance is well above what two fits of noise differ by, the root of their parameters.
func (f *fitter) beyondChance(rank int) float64 {
	return 20 + 5*math.Sqrt(parameters(f.dim, max(rank, 1)))
}

// leadsAtRankOne is a cheap first test: one column already shows which reading
// has more structure. otherLoss may be nil.
func (f *fitter) leadsAtRankOne(ctx context.Context, other *fitter, otherLoss *float64) (bool, error) {
	if otherLoss == nil {
		first, err := other.fixedRank(ctx, 1, goal{share: roughShare})
		if err != nil {
			return false, err
		}
		otherLoss = &first.loss
	}
	first, err := f.fixedRank(ctx, 1, goal{share: roughShare, mustReach: *otherLoss})
	return err == nil && *otherLoss-first.loss >= f.beyondChance(1), err
}
