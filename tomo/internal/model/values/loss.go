package values

import (
	"cmp"
	"context"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

func (m *Model) forward(dst []float64, u *mat.CDense) {
	if m.operator != nil {
		m.operator.Forward(dst, u)
	}
}

// adjoint sets dst to G·v.
func (m *Model) adjoint(dst, v *mat.CDense) {
	slope := m.slope
	if m.throughNoise {
		slope = floats.MulTo(m.weighed, m.slope, m.factors)
	}
	if m.operator != nil {
		m.operator.Adjoint(dst, slope, v)
	} else {
		dst.Zero()
	}
	cluster.Sum(m.setup.Cluster, cmat.Data(dst))
}

// dot is the inner product over the shares of all processes.
func (m *Model) dot(x, y []float64) float64 { return cluster.Total(m.setup.Cluster, floats.Dot(x, y)) }

// predict sets the signal.
func (m *Model) predict(at model.Mixture) {
	m.columns, m.throughNoise = at.Columns, at.Noise != nil
	if at.Floor < 1 {
		m.forward(m.signal, at.Columns)
	}
	if at.Noise == nil {
		return
	}
	if m.rates == nil {
		m.factors, m.weighed = make([]float64, len(m.data)), make([]float64, len(m.data))
	}
	if m.rates != at.Noise {
		m.rates = at.Noise
		for k, observable := range m.observables {
			m.factors[k] = at.Noise.Form.Factor(observable)
		}
	}
	floats.Mul(m.signal, m.factors)
}

// Evaluate implements model.Loss.
func (m *Model) Evaluate(ctx context.Context, at model.Mixture, tuneFloor bool) (model.Misfit, error) {
	m.predict(at)
	loss := m.loss()
	if tuneFloor && m.traits.LeastSquares {
		loss.Evaluate(m.slope, m.signal)
		if power := m.dot(m.slope, m.signal); power > 0 {
			at.Floor = min(max(1-m.dot(m.slope, m.data)/power, 0), model.MaxFloor)
		}
	}
	for k, value := range m.data {
		m.residual[k] = (1-at.Floor)*m.signal[k] - value
	}
	result := model.Misfit{Loss: cluster.Total(m.setup.Cluster, loss.Evaluate(m.slope, m.residual)), Floor: at.Floor}
	if tuneFloor && !m.traits.LeastSquares {
		curvature := 0.0
		for k, signal := range m.signal {
			curvature += m.curvature(k) * signal * signal
		}
		result.FloorSlope, result.FloorCurvature = -m.dot(m.slope, m.signal), cluster.Total(m.setup.Cluster, curvature)
	}
	// Distinct strings are orthogonal, so this is the root mean square eigenvalue of G.
	result.Noise = math.Sqrt(m.dot(m.slope, m.slope))
	if !m.traits.KnownErrors {
		result.ResidualNorm, result.DataNorm = result.Noise, m.dataNorm
	}
	return result, ctx.Err()
}

// Gradient implements model.Loss.
func (m *Model) Gradient(dst *mat.CDense) { m.adjoint(dst, m.columns) }

// Ascent implements model.Loss.
func (m *Model) Ascent(ctx context.Context, at model.Mixture, entry model.Entry) (model.Hermitian, error) {
	if _, err := m.Evaluate(ctx, at, false); err != nil {
		return nil, err
	}
	m.throughNoise = m.throughNoise && entry == model.AsColumn
	mean := m.dot(m.slope, m.residual) + m.dot(m.slope, m.data)
	return func(dst, v *mat.CDense) {
		m.adjoint(dst, v)
		model.SubtractFrom(dst, mean, v)
	}, nil
}

// Convex implements model.Convex.
func (m *Model) Convex() frankwolfe.Problem {
	return frankwolfe.Problem{Operator: m.operator, Data: m.data, Loss: m.loss(), Center: make([]float64, len(m.data))}
}

// curvature returns the second derivative of the loss in one prediction, at the last evaluation.
func (m *Model) curvature(k int) float64 {
	switch {
	case m.shots != nil:
		return binomial{m.data, m.shots}.curvature(k, m.residual[k])
	case m.weights != nil:
		return m.weights[k]
	}
	return 1
}

// NoiseQuadratic implements model.NoiseFitter.
func (m *Model) NoiseQuadratic(ctx context.Context, at model.Mixture, pairs bool) (noise.Quadratic, error) {
	_, err := m.Evaluate(ctx, at, false)
	q := noise.NewQuadratic(bits.TrailingZeros(uint(m.traits.Dim)), pairs)
	var coordinates []int
	for k, observable := range m.observables {
		// Each term of ln λ changes the prediction by the prediction itself.
		coordinates = noise.Coordinates(coordinates[:0], observable, pairs)
		q.AddValue(coordinates, (1-at.Floor)*m.signal[k], -m.signal[k], m.slope[k], m.curvature(k))
	}
	cluster.Sum(m.setup.Cluster, q.Gradient)
	cluster.Sum(m.setup.Cluster, q.Hessian)
	return q, cmp.Or(err, ctx.Err())
}
