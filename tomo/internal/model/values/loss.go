package values

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

func (m *Model) forward(dst []float64, u *mat.CDense) {
	if m.operator != nil {
		m.operator.Forward(dst, u)
	}
}

// adjoint sets dst to G·v.
func (m *Model) adjoint(dst, v *mat.CDense) {
	if m.operator != nil {
		m.operator.Adjoint(dst, m.slope, v)
	} else {
		dst.Zero()
	}
	cluster.Sum(m.setup.Cluster, cmat.Data(dst))
}

// dot is the inner product over the shares of all processes.
func (m *Model) dot(x, y []float64) float64 { return cluster.Total(m.setup.Cluster, floats.Dot(x, y)) }

// Evaluate implements model.Loss.
func (m *Model) Evaluate(ctx context.Context, at model.Mixture, tuneFloor bool) (model.Misfit, error) {
	m.columns = at.Columns
	if at.Floor < 1 {
		m.forward(m.residual, at.Columns)
	}
	if tuneFloor {
		m.loss.Evaluate(m.slope, m.residual)
		if power := m.dot(m.slope, m.residual); power > 0 {
			at.Floor = min(max(1-m.dot(m.slope, m.data)/power, 0), model.MaxFloor)
		}
	}
	for k, value := range m.data {
		m.residual[k] = (1-at.Floor)*m.residual[k] - value
	}
	result := model.Misfit{Loss: cluster.Total(m.setup.Cluster, m.loss.Evaluate(m.slope, m.residual)), Floor: at.Floor}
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
func (m *Model) Ascent(ctx context.Context, at model.Mixture) (model.Hermitian, error) {
	if _, err := m.Evaluate(ctx, at, false); err != nil {
		return nil, err
	}
	mean := m.dot(m.slope, m.residual) + m.dot(m.slope, m.data)
	return func(dst, v *mat.CDense) {
		m.adjoint(dst, v)
		model.SubtractFrom(dst, mean, v)
	}, nil
}

// Convex implements model.Convex.
func (m *Model) Convex() frankwolfe.Problem {
	return frankwolfe.Problem{Operator: m.operator, Data: m.data, Loss: m.loss, Center: make([]float64, len(m.data))}
}
