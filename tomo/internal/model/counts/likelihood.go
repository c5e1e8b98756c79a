package counts

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
)

// worker is the scratch memory of a thread. signal and white are for the outcomes
// that were seen, and hold few enough to stay in the first cache.
type worker struct {
	signal, white []float64
	transfer      noise.Transfer
}

const batchSize = 512

// toReadings turns the probabilities of a setting under the columns into those of its readings.
func (m *Model) toReadings(w *worker, rates *noise.Rates, setting int, p []float64) {
	switch {
	case rates != nil:
		var matrices [][2][2]float64
		if m.readout != nil {
			matrices = m.readout.matrices
		}
		w.transfer.Setting(rates.Form, m.settings[setting].Basis, matrices)
		w.transfer.Apply(p)
	case m.readout != nil:
		m.readout.forward.Apply(p)
	}
}

// weigher returns the step that turns the probabilities of the columns into the
// weights −count/p, carried back to the entry, and records each setting's terms of the loss.
func (m *Model) weigher(at model.Mixture, entry model.Entry) bases.Weigher {
	tier, floor, inBlocks := simd.Active(), at.Floor, m.readout == nil && at.Noise == nil
	return bases.Weigher{InBlocks: inBlocks, Visit: func(worker, setting, first int, values []float64) {
		if first == 0 {
			m.terms[setting] = simd.Terms{}
		}
		b, data := &m.workers[worker], m.settings[setting]
		m.toReadings(b, at.Noise, setting, values)
		if at.Noise != nil && entry == model.AsColumn {
			defer b.transfer.Transpose(values)
		} else if m.readout != nil {
			defer m.readout.back.Apply(values)
		}
		if b.signal == nil {
			b.signal = make([]float64, batchSize)
			b.white = slices.Repeat([]float64{1 / float64(m.operator.Dim)}, batchSize)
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
			for i := 0; at.Noise != nil && i < len(signal); i++ {
				// A transform can leave an impossible outcome just below 0.
				signal[i] = max(signal[i], 0)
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
	if weigh := m.weigher(at, model.AsColumn); at.Floor == 1 {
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
func (m *Model) Ascent(ctx context.Context, at model.Mixture, entry model.Entry) (model.Hermitian, error) {
	if at.Floor == 1 {
		at.Columns = nil
	}
	ascent := m.operator.Ascent(ctx, at.Columns, m.weigher(at, entry), -m.total)
	return m.operator.Constrained(ascent, at, m.shots), ctx.Err()
}

// Convex implements model.Convex.
func (m *Model) Convex() frankwolfe.Problem { return m.operator.Convex(m.lossOfProbabilities) }

func (m *Model) lossOfProbabilities(gradient, probabilities []float64) float64 {
	copy(gradient, probabilities)
	weigh := m.weigher(model.Mixture{}, model.AsColumn)
	for setting := range m.settings {
		weigh.Whole(0, setting, gradient[setting*m.traits.Dim:][:m.traits.Dim])
	}
	return m.sumTerms().Loss
}

// predict visits the probabilities of each setting's readings.
func (m *Model) predict(ctx context.Context, at model.Mixture, visit pauli.Visitor) error {
	m.operator.Probabilities(ctx, at.Columns, func(worker, k int, p []float64) {
		m.toReadings(&m.workers[worker], at.Noise, k, p)
		for outcome, signal := range p {
			p[outcome] = (1-at.Floor)*max(signal, 0) + at.Floor*m.white(uint32(outcome))
		}
		visit(worker, k, p)
	})
	return ctx.Err()
}

// white returns the probability of a reading under white noise.
func (m *Model) white(outcome uint32) float64 {
	if m.readout != nil {
		return m.readout.white[outcome]
	}
	return 1 / float64(m.operator.Dim)
}
