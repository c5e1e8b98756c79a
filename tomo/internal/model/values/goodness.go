package values

import (
	"cmp"
	"context"
	"math"
	"math/bits"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/stats/deviance"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// TestFit implements model.Tester.
func (m *Model) TestFit(ctx context.Context, at model.Fitted) (f model.GoodnessOfFit, err error) {
	if _, err := m.Evaluate(ctx, at.Mixture, false); err != nil {
		return f, err
	}
	squares, fourths := m.dot(m.residual, m.residual), 0.0
	f.Residual = new(math.Sqrt(squares) / cmp.Or(m.dataNorm, 1))
	// Each process names the candidates of its share by their masks.
	type candidate struct {
		sigmas, x, z float64
		model.Comparison
	}
	var candidates []candidate
	var own model.GoodnessOfFit
	stride, weight := model.SampleStride(len(m.data)*m.setup.Cluster.Size()), m.traits.Observations/squares
	for k, value := range m.data {
		fourths += value * value * value * value
		c := model.Comparison{Measured: value, Predicted: value + m.residual[k]}
		if k%stride == 0 {
			own.Sample = append(own.Sample, c)
		}
		if m.traits.KnownErrors {
			weight = m.weights[k]
		}
		sigmas := math.Abs(m.residual[k]) * math.Sqrt(weight)
		if m.shots != nil {
			up := min(max((1+c.Predicted)/2, 0), 1)
			f.Add(deviance.Multinomial([]float64{up, 1 - up}, m.shots[k]))
			loss, _ := binomial{m.data, m.shots}.term(k, m.residual[k])
			sigmas = math.Sqrt(2 * max(loss, 0))
		}
		if !at.Exact {
			own.Nominate(sigmas, c, func() string {
				x, z := m.observables[k].Masks()
				candidates = append(candidates, candidate{sigmas, float64(x), float64(z), c})
				return ""
			})
		}
	}
	f.Sample = cluster.Gather(m.setup.Cluster, own.Sample)
	for _, c := range cluster.Gather(m.setup.Cluster, candidates) {
		observable, err := pauli.FromMasks(bits.TrailingZeros(uint(m.traits.Dim)), uint32(c.x), uint32(c.z))
		if err != nil {
			return f, err
		}
		f.Nominate(c.sigmas, c.Comparison, observable.String)
	}
	fourths = cluster.Total(m.setup.Cluster, fourths)
	f.Scrambled = fourths*m.traits.Observations < threshold.ScrambledKurtosis*math.Pow(m.dataNorm, 4)
	if m.shots != nil {
		f.Moments = cluster.Total(m.setup.Cluster, f.Moments)
	} else if m.traits.KnownErrors {
		f.Moments = deviance.Gaussian(m.traits.Observations)
	}
	return f, ctx.Err()
}
