package projections

import (
	"context"
	"math"

	"github.com/qtomo/qtomo/internal/stats/deviance"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
)

// TestFit implements model.Tester.
func (m *Model) TestFit(ctx context.Context, at model.Fitted) (f model.GoodnessOfFit, err error) {
	if _, err := m.Evaluate(ctx, at.Mixture, false); err != nil {
		return f, err
	}
	stride := model.SampleStride(len(m.rows))
	for k, row := range m.rows {
		c := model.Comparison{Measured: row.Count, Predicted: m.mean[k]}
		if k%stride == 0 {
			f.Sample = append(f.Sample, c)
		}
		half := c.Predicted - c.Measured
		if c.Measured > 0 {
			half += c.Measured * math.Log(c.Measured/c.Predicted)
		}
		f.Nominate(math.Sqrt(2*max(half, 0)), c,
			func() string { return bases.WithInput(m.prepared, k, bases.Name(row.Basis, m.record.Label(k), k)) })
	}
	if !m.traits.Rates {
		f.Moments = deviance.Poisson(m.mean)
	}
	return f, nil
}
