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
	squares := m.dot(m.residual, m.residual)
	f.Residual = new(math.Sqrt(squares) / cmp.Or(m.dataNorm, 1))
	parts := make([]examined, (len(m.data)+taskValues-1)/taskValues)
	m.each(func(from, to int) {
		parts[from/taskValues] = m.examine(from, to, m.traits.Observations/squares, at.Exact)
	})
	var own examined
	for _, part := range parts {
		f.Add(part.Moments)
		own.fourths += part.fourths
		own.Sample, own.candidates = append(own.Sample, part.Sample...), append(own.candidates, part.candidates...)
	}
	f.Sample = cluster.Gather(m.setup.Cluster, own.Sample)
	for _, c := range cluster.Gather(m.setup.Cluster, own.candidates) {
		observable, err := pauli.FromMasks(bits.TrailingZeros(uint(m.traits.Dim)), uint32(c.x), uint32(c.z))
		if err != nil {
			return f, err
		}
		f.Nominate(c.sigmas, c.Comparison, observable.String)
	}
	fourths := cluster.Total(m.setup.Cluster, own.fourths)
	f.Scrambled = fourths*m.traits.Observations < threshold.ScrambledKurtosis*math.Pow(m.dataNorm, 4)
	if m.shots != nil {
		f.Moments = cluster.Total(m.setup.Cluster, f.Moments)
	} else if m.traits.KnownErrors {
		f.Moments = deviance.Gaussian(m.traits.Observations)
	}
	return f, ctx.Err()
}

// examined is what a range of the values adds to the goodness of fit.
type examined struct {
	model.GoodnessOfFit
	// fourths is the sum of the values' fourth powers.
	fourths    float64
	candidates []candidate
}

// candidate may be among the worst values. It is named by its masks, so that processes can exchange it.
type candidate struct {
	sigmas, x, z float64
	model.Comparison
}

// examine compares a range of the values with the last evaluation. weight stands in for unknown errors.
func (m *Model) examine(from, to int, weight float64, exact bool) (e examined) {
	stride := model.SampleStride(len(m.data) * m.setup.Cluster.Size())
	for k := from; k < to; k++ {
		value := m.data[k]
		e.fourths += value * value * value * value
		c := model.Comparison{Measured: value, Predicted: value + m.residual[k]}
		if k%stride == 0 {
			e.Sample = append(e.Sample, c)
		}
		if m.traits.KnownErrors {
			weight = m.weights[k]
		}
		sigmas := math.Abs(m.residual[k]) * math.Sqrt(weight)
		if m.shots != nil {
			up := min(max((1+c.Predicted)/2, 0), 1)
			e.Add(deviance.Multinomial([]float64{up, 1 - up}, m.shots[k]))
			loss, _ := binomial{m.data, m.shots}.term(k, m.residual[k])
			sigmas = math.Sqrt(2 * max(loss, 0))
		}
		if !exact {
			e.Nominate(sigmas, c, func() string {
				x, z := m.observables[k].Masks()
				e.candidates = append(e.candidates, candidate{sigmas, float64(x), float64(z), c})
				return ""
			})
		}
	}
	return e
}
