package tomo

import (
	"cmp"
	"context"
	"math"
	"math/bits"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/stats/deviance"
	"github.com/qtomo/qtomo/pauli"
)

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
