package deviance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/qtomo/qtomo/internal/stats/sample"
)

func TestMomentsMatchSimulation(t *testing.T) {
	const draws = 4000
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][2]int{{2, 1}, {4, 5}, {8, 200}, {256, 1}, {256, 100}, {256, 1000}, {16, 1e9}} {
		p, shots := make([]float64, size[0]), float64(size[1])
		for i := range p {
			p[i] = rng.ExpFloat64()
		}
		floats.Scale(1/floats.Sum(p), p)
		var histogram sample.Histogram
		deviances := make([]float64, draws)
		for k := range deviances {
			outcomes, counts := histogram.Draw(rng, slices.Clone(p), int64(shots))
			for i, count := range counts {
				deviances[k] += 2 * count * math.Log(count/(shots*p[outcomes[i]]))
			}
		}
		mean, variance := stat.MeanVariance(deviances, nil)
		m := Multinomial(p, shots)
		// With a handful of shots the variance may only err on the safe side.
		if math.Abs(m.Mean-mean) > 4*math.Sqrt(variance/draws) ||
			m.Variance < 0.85*variance || shots > 5 && m.Variance > 1.2*variance {
			t.Errorf("%v: %g ± %g², but draws give %g ± %g²",
				size, m.Mean, math.Sqrt(m.Variance), mean, math.Sqrt(variance))
		}
	}
}

func TestDenseCountsFollowChiSquared(t *testing.T) {
	// The 95% point of χ² with 10 degrees of freedom is 18.307.
	for _, m := range []Moments{Gaussian(13), Poisson(slices.Repeat([]float64{1e6}, 13))} {
		if p, ok := m.PValue(18.307, 3); !ok || math.Abs(p-0.05) > 1e-4 {
			t.Errorf("%+v: p = %g", m, p)
		}
	}
	if _, ok := Gaussian(3).PValue(0, 3); ok {
		t.Error("a saturated fit has a p-value")
	}
}
