package counts

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/stats/deviance"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// settingGoodness is one setting's part of the goodness of fit.
type settingGoodness struct {
	deviance.Moments
	// collision is Σ p², and observed is the deviance.
	collision, observed float64
	worst               model.Comparison
}

// sigmas is bounded by the root of the excess deviance, as for any χ² law. The
// moments alone overstate it where nearly all shots have one outcome.
func (s settingGoodness) sigmas() float64 {
	return min(s.Sigmas(s.observed), math.Sqrt(max(s.observed-s.Mean, 0)))
}

// TestFit implements model.Tester.
func (m *Model) TestFit(ctx context.Context, at model.Fitted) (f model.GoodnessOfFit, err error) {
	some := m.subsample()
	n, parts := m.operator.Dim, make([]settingGoodness, len(some.settings))
	stride := model.SampleStride(len(parts) * n)
	f.Sample = make([]model.Comparison, (len(parts)*n+stride-1)/stride)
	err = m.predictSome(ctx, at.Mixture, some, func(_, k int, p []float64) {
		data, shots := m.settings[some.settings[k]], m.shots[some.settings[k]]
		parts[k] = compareCounts(data, shots, p)
		for i := (k*n + stride - 1) / stride; i*stride < (k+1)*n; i++ {
			f.Sample[i].Predicted = shots * p[i*stride-k*n]
			if place, seen := slices.BinarySearch(data.Outcomes, uint32(i*stride-k*n)); seen {
				f.Sample[i].Measured = data.Counts[place]
			}
		}
	})
	bases.Sum(ctx, m.setup.Cluster, parts)
	bases.Sum(ctx, m.setup.Cluster, f.Sample)
	f.Moments, f.Scrambled = some.total(parts, m.shots), true
	for i, part := range parts {
		k := some.settings[i]
		f.Scrambled = f.Scrambled && part.collision*float64(n) < threshold.ScrambledCollision
		basis := m.settings[k].Basis
		f.Nominate(part.sigmas(), part.worst, func() string {
			return bases.WithInput(m.setup.Prepared, k, bases.Name(basis, basis.String(), k))
		})
	}
	if len(f.Worst) > 0 && f.Worst[0].Sigmas > threshold.OutlierSigmas(len(parts)) {
		f.Outlier = f.Worst[0].Sigmas
	}
	if m.readout == nil {
		f.Suspects = "readout errors (--readout), drift or wrong labels"
	}
	return f, cmp.Or(err, ctx.Err())
}

func compareCounts(setting measure.Setting, shots float64, p []float64) settingGoodness {
	part, largest := settingGoodness{Moments: deviance.Multinomial(p, shots), collision: floats.Dot(p, p)}, -1.0
	for i, count := range setting.Counts {
		if mean := shots * p[setting.Outcomes[i]]; count > 0 {
			term := count * math.Log(count/mean)
			part.observed += 2 * term
			if term-count+mean > largest {
				largest, part.worst = term-count+mean, model.Comparison{Measured: count, Predicted: mean}
			}
		}
	}
	return part
}
