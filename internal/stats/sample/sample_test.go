package sample

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestBinomialFollowsItsLaw(t *testing.T) {
	const draws = 40000
	for k, law := range []distuv.Binomial{
		{N: 1, P: 0.3}, {N: 8, P: 0.6}, {N: 9, P: 0.2}, {N: 47, P: 0.5}, {N: 49, P: 0.5},
		{N: 300, P: 0.83}, {N: 5000, P: 0.4}, {N: 1e9, P: 3e-9}, {N: 1e9, P: 1e-7},
	} {
		rng, seen := Stream(0, k), map[int64]float64{}
		for range draws {
			seen[Binomial(rng, int64(law.N), law.P)]++
		}
		// Values too rare for the χ² law share one cell, with one imagined draw in it.
		chi2, cells, restSeen, restWanted := 0.0, 0.0, draws+1.0, draws+1.0
		for value := range int64(min(law.N, 5000)) + 1 {
			if want := draws * law.Prob(float64(value)); want >= 10 {
				chi2 += (seen[value] - want) * (seen[value] - want) / want
				cells, restSeen, restWanted = cells+1, restSeen-seen[value], restWanted-want
			}
		}
		chi2 += (restSeen - restWanted) * (restSeen - restWanted) / restWanted
		if p := (distuv.ChiSquared{K: cells}).Survival(chi2); !(p > 1e-4) {
			t.Errorf("%g trials at %g: χ² = %.1f in %g cells", law.N, law.P, chi2, cells)
		}
	}
}

// Each draw is the first of its stream, as it is in a simulation.
func TestBinomialOfManyTrialsAcrossStreams(t *testing.T) {
	const p = 0.37
	for _, trials := range []float64{1e9, 1e15} {
		scores := make([]float64, 20000)
		for k := range scores {
			scores[k] = (float64(Binomial(Stream(3, k), int64(trials), p)) - trials*p) / math.Sqrt(trials*p*(1-p))
		}
		mean, spread := stat.MeanStdDev(scores, nil)
		neighbours := stat.Correlation(scores[1:], scores[:len(scores)-1], nil)
		if !(max(math.Abs(mean), math.Abs(spread-1), math.Abs(neighbours)) < 0.03) {
			t.Errorf("%g trials: mean %g, spread %g, correlation %g; want 0, 1, 0", trials, mean, spread, neighbours)
		}
	}
}
