package tomo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/internal/stats/deviance"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// settingForecast is one setting's part of a forecast.
type settingForecast struct {
	deviance.Moments
	// collision is Σ p², and observed is the deviance.
	collision, observed float64
	worst               Comparison
}

// sigmas is bounded by the root of the excess deviance, as for any χ² law. The
// moments alone overstate it where nearly all shots have one outcome.
func (s settingForecast) sigmas() float64 {
	return min(s.Sigmas(s.observed), math.Sqrt(max(s.observed-s.Mean, 0)))
}

func (m *countsModel) forecast(ctx context.Context, at *fit) (f forecast, err error) {
	n, parts := m.facts.dim, make([]settingForecast, len(m.settings))
	stride := sampleStride(len(m.settings) * n)
	f.sample = make([]Comparison, (len(m.settings)*n+stride-1)/stride)
	err = m.predict(ctx, at.mixture, func(_, k int, p []float64) {
		parts[k] = compareCounts(m.settings[k], m.shots[k], p)
		for i := (k*n + stride - 1) / stride; i*stride < (k+1)*n; i++ {
			f.sample[i].Predicted = m.shots[k] * p[i*stride-k*n]
			if place, seen := slices.BinarySearch(m.settings[k].Outcomes, uint32(i*stride-k*n)); seen {
				f.sample[i].Measured = m.settings[k].Counts[place]
			}
		}
	})
	sumOverRanks(ctx, m.cluster, parts)
	sumOverRanks(ctx, m.cluster, f.sample)
	// A random pure state has Σ p² = 2/n.
	f.scrambled = true
	for k, part := range parts {
		f.Add(part.Moments)
		f.scrambled = f.scrambled && part.collision*float64(n) < 3
		basis := m.settings[k].Basis
		f.nominate(part.sigmas(), part.worst, func() string { return settingName(basis, basis.String(), k) })
	}
	// The tail of a sparse setting is heavier than that of its gamma law.
	const margin = 1
	if len(f.worst) > 0 && f.worst[0].Sigmas > margin-distuv.UnitNormal.Quantile(alarm/float64(len(parts))) {
		f.stray = f.worst[0].Sigmas
	}
	return f, cmp.Or(err, ctx.Err())
}

func compareCounts(setting measure.Setting, shots float64, p []float64) settingForecast {
	part, largest := settingForecast{Moments: deviance.Multinomial(p, shots), collision: floats.Dot(p, p)}, -1.0
	for i, count := range setting.Counts {
		if mean := shots * p[setting.Outcomes[i]]; count > 0 {
			term := count * math.Log(count/mean)
			if part.observed += 2 * term; term-count+mean > largest {
				largest, part.worst = term-count+mean, Comparison{Measured: count, Predicted: mean}
			}
		}
	}
	return part
}

// predict visits the probabilities of each setting's readings.
func (m *countsModel) predict(ctx context.Context, at mixture, visit pauli.Visitor) error {
	m.operator.probabilities(ctx, at.columns, func(worker, k int, p []float64) {
		floats.Scale(1-at.floor, p)
		floats.AddConst(at.floor/float64(len(p)), p)
		if m.readout != nil {
			m.readout.forward.Apply(p)
		}
		visit(worker, k, p)
	})
	return ctx.Err()
}

func (m *projectionsModel) forecast(ctx context.Context, at *fit) (f forecast, err error) {
	if _, err := m.evaluate(ctx, at.mixture, false); err != nil {
		return f, err
	}
	stride := sampleStride(len(m.rows))
	for k, row := range m.rows {
		c := Comparison{Measured: row.Count, Predicted: m.mean[k]}
		if k%stride == 0 {
			f.sample = append(f.sample, c)
		}
		half := c.Predicted - c.Measured
		if c.Measured > 0 {
			half += c.Measured * math.Log(c.Measured/c.Predicted)
		}
		f.nominate(math.Sqrt(2*max(half, 0)), c, func() string { return settingName(row.Basis, m.record.Label(k), k) })
	}
	if m.wholeCounts() {
		f.Moments = deviance.Poisson(m.mean)
	}
	return f, nil
}

func (m *projectionsModel) wholeCounts() bool {
	for _, row := range m.rows {
		if row.Count != math.Trunc(row.Count) {
			return false
		}
	}
	return true
}
