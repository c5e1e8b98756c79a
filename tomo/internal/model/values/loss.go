package values

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/parallel"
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
		m.each(func(from, to int) { floats.MulTo(m.weighed[from:to], m.slope[from:to], m.factors[from:to]) })
		slope = m.weighed
	}
	if m.operator != nil {
		m.operator.Adjoint(dst, slope, v)
	} else {
		dst.Zero()
	}
	cluster.Sum(m.setup.Cluster, cmat.Data(dst))
}

// dot is the inner product over the shares of all processes.
func (m *Model) dot(x, y []float64) float64 {
	return m.total(func(from, to int) float64 { return floats.Dot(x[from:to], y[from:to]) })
}

// taskValues are worth a thread.
const taskValues = 1 << 13

// total adds up what part returns for ranges of the values, over the shares of all processes.
func (m *Model) total(part func(from, to int) float64) float64 {
	return cluster.Total(m.setup.Cluster, parallel.Sum(len(m.data), taskValues, part))
}

// each visits ranges of this process's values.
func (m *Model) each(visit func(from, to int)) { parallel.Ranges(len(m.data), taskValues, visit) }

// predict sets the signal.
func (m *Model) predict(at model.Mixture) {
	m.columns, m.throughNoise = at.Columns, at.Noise != nil
	if at.Floor < 1 && !m.remember(at.Columns) {
		m.forward(m.signal, at.Columns)
	}
	if at.Noise == nil {
		return
	}
	if m.rates == nil {
		m.factors, m.weighed = make([]float64, len(m.data)), make([]float64, len(m.data))
	}
	stale := m.rates != at.Noise
	m.rates, m.predicted = at.Noise, m.predicted[:0]
	m.each(func(from, to int) {
		for k := from; stale && k < to; k++ {
			m.factors[k] = at.Noise.Form.Factor(m.observables[k])
		}
		floats.Mul(m.signal[from:to], m.factors[from:to])
	})
}

// remember copies the columns into predicted, and reports whether they were there already.
func (m *Model) remember(columns *mat.CDense) (known bool) {
	raw := columns.RawCMatrix()
	size := raw.Rows * raw.Cols
	known = len(m.predicted) == size
	m.predicted = slices.Grow(m.predicted[:0], size)[:size]
	rows, length := raw.Rows, raw.Cols
	if raw.Stride == raw.Cols {
		rows, length = 1, size
	}
	for j := range rows {
		kept, row := m.predicted[j*length:][:length], raw.Data[j*raw.Stride:][:length]
		known = known && slices.Equal(kept, row)
		copy(kept, row)
	}
	return known
}

// Evaluate implements model.Loss.
func (m *Model) Evaluate(ctx context.Context, at model.Mixture, tuneFloor bool) (model.Misfit, error) {
	m.predict(at)
	if tuneFloor && m.traits.LeastSquares {
		// This is Σ w·signal², and leaves w·signal in the slope.
		power := 2 * m.total(func(from, to int) float64 {
			return m.loss(from, to).Evaluate(m.slope[from:to], m.signal[from:to])
		})
		if power > 0 {
			at.Floor = min(max(1-m.dot(m.slope, m.data)/power, 0), model.MaxFloor)
		}
	}
	result := model.Misfit{Floor: at.Floor}
	result.Loss = m.total(func(from, to int) float64 {
		residual, signal := m.residual[from:to], m.signal[from:to]
		for k, value := range m.data[from:to] {
			residual[k] = (1-result.Floor)*signal[k] - value
		}
		return m.loss(from, to).Evaluate(m.slope[from:to], residual)
	})
	if tuneFloor && !m.traits.LeastSquares {
		result.FloorSlope = -m.dot(m.slope, m.signal)
		result.FloorCurvature = m.total(func(from, to int) (curvature float64) {
			for k := from; k < to; k++ {
				curvature += m.curvature(k) * m.signal[k] * m.signal[k]
			}
			return curvature
		})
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
	return frankwolfe.Problem{
		Operator: m.operator, Data: m.data, Loss: m.loss(0, len(m.data)), Center: make([]float64, len(m.data)),
	}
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
	qubits := bits.TrailingZeros(uint(m.traits.Dim))
	// Each part has a Hessian of its own, so there are few.
	const mostParts = 64
	q, threads := noise.NewQuadratic(qubits, pairs), parallel.Spare()
	parts, slots := min(mostParts, 1+len(m.data)/taskValues), make([]noise.Quadratic, parallel.Slots(threads))
	parallel.Reduce(threads, parts, func(_, slot, i int) {
		part := noise.NewQuadratic(qubits, pairs)
		var coordinates []int
		for k, to := parallel.Span(len(m.data), parts, i); k < to; k++ {
			// Each term of ln λ changes the prediction by the prediction itself.
			coordinates = noise.Coordinates(coordinates[:0], m.observables[k], pairs)
			part.AddValue(coordinates, (1-at.Floor)*m.signal[k], -m.signal[k], m.slope[k], m.curvature(k))
		}
		slots[slot] = part
	}, func(slot, _ int) {
		floats.Add(q.Gradient, slots[slot].Gradient)
		floats.Add(q.Hessian, slots[slot].Hessian)
	})
	cluster.Sum(m.setup.Cluster, q.Gradient)
	cluster.Sum(m.setup.Cluster, q.Hessian)
	return q, cmp.Or(err, ctx.Err())
}
