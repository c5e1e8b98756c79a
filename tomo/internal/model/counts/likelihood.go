package counts

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
)

// batch is a worker's room for the outcomes that were seen. It holds few enough
// to stay in the first cache.
type batch struct{ signal, white []float64 }

const batchSize = 512

// weigher returns the step that turns the probabilities of the columns into
// the weights −count/p, and records each setting's terms of the loss.
func (m *Model) weigher(floor float64) bases.Weigher {
	tier := simd.Active()
	return bases.Weigher{InBlocks: m.readout == nil, Visit: func(worker, setting, first int, values []float64) {
		if first == 0 {
			m.terms[setting] = simd.Terms{}
		}
		if m.readout != nil {
			m.readout.forward.Apply(values)
			defer m.readout.back.Apply(values)
		}
		b, data := &m.batches[worker], m.settings[setting]
		if b.signal == nil {
			b.signal = make([]float64, batchSize)
			b.white = slices.Repeat([]float64{1 / float64(m.traits.Dim)}, batchSize)
		}
		from, _ := slices.BinarySearch(data.Outcomes, uint32(first))
		to, _ := slices.BinarySearch(data.Outcomes, uint32(first+len(values)))
		done := 0
		for ; from < to; from += batchSize {
			outcomes := data.Outcomes[from:min(from+batchSize, to)]
			signal := b.signal[:len(outcomes)]
			for i, outcome := range outcomes {
				signal[i] = values[int(outcome)-first]
			}
			for i := 0; m.readout != nil && i < len(outcomes); i++ {
				b.white[i] = m.readout.white[outcomes[i]]
			}
			counts := data.Counts[from:][:len(outcomes)]
			m.terms[setting].Add(tier.Likelihood(signal, b.white, counts, floor, m.shots[setting]))
			end := int(outcomes[len(outcomes)-1]) - first + 1
			clear(values[done:end])
			for i, outcome := range outcomes {
				values[int(outcome)-first] = -signal[i]
			}
			done = end
		}
		clear(values[done:])
	}}
}

// Evaluate implements model.Loss.
func (m *Model) Evaluate(ctx context.Context, at model.Mixture, _ bool) (model.Misfit, error) {
	if rows, rank := at.Columns.Dims(); m.product == nil || m.product.RawCMatrix().Cols != rank {
		m.product = cmat.New(rows, rank)
	}
	if weigh := m.weigher(at.Floor); at.Floor == 1 {
		m.operator.Probabilities(ctx, at.Columns, weigh.Whole)
	} else {
		m.operator.Gradient(ctx, m.product, at.Columns, at.Columns, weigh)
	}
	sum := m.sumTerms()
	// Each count/p varies by √(shots·n), and the settings add in quadrature.
	return model.Misfit{
		Loss: sum.Loss, Floor: at.Floor, FloorSlope: sum.Slope, FloorCurvature: sum.Curvature,
		Noise: math.Sqrt(m.total * float64(m.traits.Dim)),
	}, ctx.Err()
}

func (m *Model) sumTerms() (sum simd.Terms) {
	for _, terms := range m.terms {
		sum.Add(terms)
	}
	return cluster.Total(m.setup.Cluster, sum)
}

// Gradient implements model.Loss.
func (m *Model) Gradient(dst *mat.CDense) { copy(cmat.Data(dst), cmat.Data(m.product)) }

// Ascent implements model.Loss.
func (m *Model) Ascent(ctx context.Context, at model.Mixture) (model.Hermitian, error) {
	if at.Floor == 1 {
		at.Columns = nil
	}
	return m.operator.Ascent(ctx, at.Columns, m.weigher(at.Floor), -m.total), ctx.Err()
}

// Convex implements model.Convex.
func (m *Model) Convex() frankwolfe.Problem { return m.operator.Convex(m.lossOfProbabilities) }

func (m *Model) lossOfProbabilities(gradient, probabilities []float64) float64 {
	copy(gradient, probabilities)
	weigh := m.weigher(0)
	for setting := range m.settings {
		weigh.Whole(0, setting, gradient[setting*m.traits.Dim:][:m.traits.Dim])
	}
	return m.sumTerms().Loss
}

// predict visits the probabilities of each setting's readings.
func (m *Model) predict(ctx context.Context, at model.Mixture, visit pauli.Visitor) error {
	m.operator.Probabilities(ctx, at.Columns, func(worker, k int, p []float64) {
		floats.Scale(1-at.Floor, p)
		floats.AddConst(at.Floor/float64(len(p)), p)
		if m.readout != nil {
			m.readout.forward.Apply(p)
		}
		visit(worker, k, p)
	})
	return ctx.Err()
}
