package tomo

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/cmat"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
)

// valuesModel is the least-squares fit of expectation values. It leaves out
// the identity, whose value is 1 in every state. All other observables are
// blind to the floor, which only scales them by 1 − floor.
type valuesModel struct {
	facts       traits
	observables []pauli.String
	operator    solver.Operator
	data        []float64
	loss        solver.Squared

	columns *mat.CDense
	// residual is A(ρ) − B, and slope is the loss's derivative there.
	residual, slope []float64
}

func newValuesModel(record *measure.Expectations, threads int) (*valuesModel, error) {
	count := len(record.Values)
	m := &valuesModel{observables: make([]pauli.String, 0, count), data: make([]float64, 0, count)}
	least := smallestError(record)
	for k, observable := range record.Observables {
		if observable.Weight() == 0 {
			continue
		}
		m.observables, m.data = append(m.observables, observable), append(m.data, record.Values[k])
		if least > 0 {
			stderr := max(record.Stderr[k], least)
			m.loss.Weights = append(m.loss.Weights, 1/(stderr*stderr))
		}
	}
	if err := m.prepare(threads); err != nil {
		return nil, err
	}
	count, dim := m.operator.Dims()
	totalWeight := float64(count)
	if least > 0 {
		totalWeight = floats.Sum(m.loss.Weights)
	}
	m.facts = traits{
		dim: dim, observations: float64(count), predictions: float64(count), knownErrors: least > 0,
		// A random Pauli string sees 1/n of the squared norm of a low-rank matrix.
		curvature:   totalWeight / float64(dim),
		passWork:    float64(dim)*float64(min(dim, count)) + 10*float64(count),
		columnBytes: complexBytes * float64(dim) * float64(16+3*threads),
	}
	return m, nil
}

func (m *valuesModel) prepare(threads int) (err error) {
	m.residual, m.slope = make([]float64, len(m.data)), make([]float64, len(m.data))
	m.operator, err = pauli.NewOperator(m.observables, pauli.Options{Threads: threads})
	return err
}

// smallestError returns the least positive error, or 0 if there is none.
// Errors within the rounding of a value say that it is exact.
func smallestError(record *measure.Expectations) float64 {
	const rounding = 1e-12
	least := 0.0
	for k, stderr := range record.Stderr {
		if stderr > rounding && record.Observables[k].Weight() > 0 && (least == 0 || stderr < least) {
			least = stderr
		}
	}
	return least
}

func (m *valuesModel) traits() traits { return m.facts }

func (m *valuesModel) evaluate(ctx context.Context, at mixture, tuneFloor bool) (misfit, error) {
	m.columns = at.columns
	if at.floor < 1 {
		m.operator.Forward(m.residual, at.columns)
	}
	if tuneFloor {
		m.loss.Evaluate(m.slope, m.residual)
		if power := floats.Dot(m.slope, m.residual); power > 0 {
			at.floor = min(max(1-floats.Dot(m.slope, m.data)/power, 0), maxFloor)
		}
	}
	for k, value := range m.data {
		m.residual[k] = (1-at.floor)*m.residual[k] - value
	}
	result := misfit{loss: m.loss.Evaluate(m.slope, m.residual), floor: at.floor}
	// Distinct strings are orthogonal, so this is the root mean square eigenvalue of G.
	result.noise = length(m.slope)
	if !m.facts.knownErrors {
		result.residualNorm, result.dataNorm = result.noise, length(m.data)
	}
	return result, ctx.Err()
}

func length(x []float64) float64 { return math.Sqrt(floats.Dot(x, x)) }

func (m *valuesModel) gradient(dst *mat.CDense) { m.operator.Adjoint(dst, m.slope, m.columns) }

func (m *valuesModel) ascent(ctx context.Context, at mixture) (hermitian, error) {
	if _, err := m.evaluate(ctx, at, false); err != nil {
		return nil, err
	}
	mean := floats.Dot(m.slope, m.residual) + floats.Dot(m.slope, m.data)
	return func(dst, v *mat.CDense) {
		m.operator.Adjoint(dst, m.slope, v)
		subtractFrom(dst, mean, v)
	}, nil
}

func (m *valuesModel) convex() frankwolfe.Problem {
	return frankwolfe.Problem{Operator: m.operator, Data: m.data, Loss: m.loss, Center: make([]float64, len(m.data))}
}

// subtractFrom sets dst to scale·v − dst.
func subtractFrom(dst *mat.CDense, scale float64, v *mat.CDense) {
	cmat.Scale(-1, cmat.Data(dst))
	cmat.AddScaled(cmat.Data(dst), scale, cmat.Data(v))
}

// relativeResidual returns ‖A(ρ) − B‖/‖B‖ at the last evaluation, or ‖A(ρ)‖ if B is 0.
func (m *valuesModel) relativeResidual() float64 {
	return length(m.residual) / cmp.Or(length(m.data), 1)
}
