package counts

import (
	"context"
	"math"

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
	inBlocks := m.readout == nil && at.Noise == nil
	return bases.Weigher{InBlocks: inBlocks, Visit: func(worker, setting, first int, values []float64) {
		if first == 0 {
			m.terms[setting] = simd.Terms{}
		}
		b := &m.workers[worker]
		m.toReadings(b, at.Noise, setting, values)
		if at.Noise != nil && entry == model.AsColumn {
			defer b.transfer.Transpose(values)
		} else if m.readout != nil {
			defer m.readout.back.Apply(values)
		}
		m.terms[setting].Add(m.weighReadings(b, setting, first, values, at.Floor))
	}}
}

// Evaluate implements model.Loss.
func (m *Model) Evaluate(ctx context.Context, at model.Mixture, _ bool) (model.Misfit, error) {
	if rows, rank := at.Columns.Dims(); m.product == nil || m.product.RawCMatrix().Cols != rank {
		m.product = cmat.New(rows, rank)
	}
	sum := cluster.Total(m.setup.Cluster, m.pass(ctx, at))
	// Each count/p varies by √(shots·n), and the settings add in quadrature.
	return model.Misfit{
		Loss: sum.Loss, Floor: at.Floor, FloorSlope: sum.Slope, FloorCurvature: sum.Curvature,
		Noise: math.Sqrt(m.total * float64(m.traits.Dim)),
	}, ctx.Err()
}

// pass returns this process's terms of the loss, and sets product unless the mixture is white noise.
func (m *Model) pass(ctx context.Context, at model.Mixture) simd.Terms {
	if shots := m.byShots(at); shots != nil {
		sum := shots.weigh(ctx, at)
		if at.Floor < 1 {
			m.gradientOfShots(ctx, m.product, shots)
		}
		return sum
	}
	if weigh := m.weigher(at, model.AsColumn); at.Floor == 1 {
		m.operator.Probabilities(ctx, at.Columns, weigh.Whole)
	} else {
		m.operator.Gradient(ctx, m.product, at.Columns, at.Columns, weigh)
	}
	return m.sumTerms()
}

func (m *Model) gradientOfShots(ctx context.Context, dst *mat.CDense, shots *shotwise) {
	shots.gradient(ctx, dst)
	bases.Sum(ctx, m.setup.Cluster, cmat.Data(dst))
}

func (m *Model) sumTerms() (sum simd.Terms) {
	for _, terms := range m.terms {
		sum.Add(terms)
	}
	return sum
}

// Gradient implements model.Loss.
func (m *Model) Gradient(dst *mat.CDense) { cmat.Copy(cmat.Data(dst), cmat.Data(m.product)) }

// Ascent implements model.Loss.
func (m *Model) Ascent(ctx context.Context, at model.Mixture, entry model.Entry) (model.Hermitian, error) {
	if shots := m.byShots(at); shots != nil {
		shots.weigh(ctx, at)
		return func(dst, v *mat.CDense) {
			shots.project(ctx, v, 0)
			m.gradientOfShots(ctx, dst, shots)
			model.SubtractFrom(dst, -m.total, v)
		}, ctx.Err()
	}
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
		m.toMixture(worker, at, k, p)
		visit(worker, k, p)
	})
	return ctx.Err()
}

// toMixture is toReadings, and then adds the floor.
func (m *Model) toMixture(worker int, at model.Mixture, setting int, p []float64) {
	m.toReadings(&m.workers[worker], at.Noise, setting, p)
	for outcome, signal := range p {
		if signal < 0 {
			signal = 0
		}
		p[outcome] = (1-at.Floor)*signal + at.Floor*m.white(uint32(outcome))
	}
}

// white returns the probability of a reading under white noise.
func (m *Model) white(outcome uint32) float64 {
	if m.readout != nil {
		return m.readout.white[outcome]
	}
	return 1 / float64(m.operator.Dim)
}
