package tomo

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/cluster"
	"github.com/qtomo/qtomo/internal/deviance"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// forecast describes the data that a state would give.
type forecast struct {
	// Moments are those of twice the loss. They are zero where the data have no statistics.
	deviance.Moments
	// scrambled says that the state spreads over the outcomes as a random one
	// does, so that no single measurement holds much of what is known of it.
	scrambled bool
	// residual is the relative residual of expectation values.
	residual float64
	sample   []Comparison
	worst    []SettingMisfit
}

// forecast returns that of the best fit, which it computes only once.
func (f *fitter) forecast(ctx context.Context) (_ forecast, err error) {
	if f.forecastFit != f.best {
		f.expected, err = f.model.forecast(ctx, f.best)
		f.forecastFit = f.best
	}
	return f.expected, err
}

const maxSample, maxWorst = 2000, 5

// nominate keeps the worst settings, and among equals the earliest. name is
// called only for a setting that is kept.
func (f *forecast) nominate(sigmas float64, c Comparison, name func() string) {
	at := len(f.worst)
	for at > 0 && sigmas > f.worst[at-1].Sigmas {
		at--
	}
	if at < maxWorst && !math.IsInf(sigmas, 0) && !math.IsNaN(sigmas) {
		f.worst = slices.Insert(f.worst, at, SettingMisfit{Setting: name(), Sigmas: sigmas, Comparison: c})
		f.worst = f.worst[:min(len(f.worst), maxWorst)]
	}
}

// sampleStride is odd, so that a sample reaches every outcome of the settings.
func sampleStride(count int) int { return (count+maxSample-1)/maxSample | 1 }

func settingName(basis pauli.Basis, letters fmt.Stringer, index int) string {
	if _, ok := basis.Letters(); ok {
		return letters.String()
	}
	return "#" + strconv.Itoa(index)
}

func (m *valuesModel) forecast(ctx context.Context, at *fit) (f forecast, err error) {
	if _, err := m.evaluate(ctx, at.mixture, false); err != nil {
		return f, err
	}
	squares, fourths := m.dot(m.residual, m.residual), 0.0
	f.residual = math.Sqrt(squares) / cmp.Or(m.dataNorm, 1)
	// Each rank names the candidates of its share by their masks.
	type candidate struct {
		sigmas, x, z float64
		Comparison
	}
	var candidates []candidate
	stride, weight, own := sampleStride(len(m.data)*m.cluster.Size()), m.facts.observations/squares, forecast{}
	for k, value := range m.data {
		fourths += value * value * value * value
		c := Comparison{Measured: value, Predicted: value + m.residual[k]}
		if k%stride == 0 {
			own.sample = append(own.sample, c)
		}
		if m.facts.knownErrors {
			weight = m.loss.Weights[k]
		}
		if sigmas := math.Abs(m.residual[k]) * math.Sqrt(weight); !at.exact {
			own.nominate(sigmas, c, func() string {
				x, z := m.observables[k].Masks()
				candidates = append(candidates, candidate{sigmas, float64(x), float64(z), c})
				return ""
			})
		}
	}
	f.sample = cluster.Gather(m.cluster, own.sample)
	for _, c := range cluster.Gather(m.cluster, candidates) {
		observable, err := pauli.FromMasks(bits.TrailingZeros(uint(m.facts.dim)), uint32(c.x), uint32(c.z))
		if err != nil {
			return f, err
		}
		f.nominate(c.sigmas, c.Comparison, observable.String)
	}
	// Gaussian values have a kurtosis of 3.
	f.scrambled = cluster.Total(m.cluster, fourths)*m.facts.observations < 5*math.Pow(m.dataNorm, 4)
	if m.facts.knownErrors {
		f.Moments = deviance.Gaussian(m.facts.observations)
	}
	return f, ctx.Err()
}

// settingForecast is one setting's part of a forecast.
type settingForecast struct {
	deviance.Moments
	// collision is Σ p², and observed is the deviance.
	collision, observed float64
	worst               Comparison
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
		f.nominate(part.Sigmas(part.observed), part.worst, func() string { return settingName(basis, basis, k) })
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
		f.nominate(math.Sqrt(2*max(half, 0)), c, func() string { return settingName(row.Basis, row, k) })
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

// fittedParameters counts those that the fit really used. Without a floor it
// presses against the boundary of all states, which holds back a column that is
// no heavier than the noise: that column absorbs only part of its share.
func (f *fitter) fittedParameters(m mixture, shares []float64, d design) float64 {
	const faded = 1e-6
	noise, rank, free := math.Sqrt(float64(f.dim)/f.curvature), 0, 0.0
	for _, share := range shares {
		if share*(1-m.floor) > faded {
			rank, free = rank+1, free+share/(share+noise)
		}
	}
	count := parameters(f.dim, rank)
	if m.floor == 0 {
		count = float64(rank*rank-1) + 2*float64(f.dim-rank)*free
	}
	return min(count, d.span-1) + f.nuisances
}
