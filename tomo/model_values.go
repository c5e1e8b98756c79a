package tomo

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
)

// valuesModel is the least-squares fit of expectation values. It leaves out
// the identity, whose value is 1 in every state. All other observables are
// blind to the floor, which only scales them by 1 − floor.
type valuesModel struct {
	setup
	facts traits
	// values is this rank's share. whole is what a bootstrap repeats, if there is one.
	values
	whole values
	// operator is nil if the share is empty.
	operator   *pauli.Operator
	dataNorm   float64
	noSymmetry bool

	columns *mat.CDense
	// residual is A(ρ) − B, and slope is the loss's derivative there.
	residual, slope []float64
}

type values struct {
	observables []pauli.String
	data        []float64
	loss        solver.Squared
}

func (v values) filtered(keep func(pauli.String) bool) (kept values) {
	count := 0
	for _, observable := range v.observables {
		if keep(observable) {
			count++
		}
	}
	if count == len(v.data) {
		return v
	}
	kept = values{observables: make([]pauli.String, 0, count), data: make([]float64, 0, count)}
	for k, observable := range v.observables {
		if !keep(observable) {
			continue
		}
		kept.observables, kept.data = append(kept.observables, observable), append(kept.data, v.data[k])
		if v.loss.Weights != nil {
			kept.loss.Weights = append(kept.loss.Weights, v.loss.Weights[k])
		}
	}
	return kept
}

func newValuesModel(record *measure.Expectations, s setup) (*valuesModel, error) {
	all := values{observables: record.Observables, data: record.Values}
	if least := smallestError(record); least > 0 {
		all.loss.Weights = make([]float64, len(record.Stderr))
		for k, stderr := range record.Stderr {
			// The cap keeps a placeholder's weight from underflowing.
			stderr = min(max(stderr, least), 1e9)
			all.loss.Weights[k] = 1 / (stderr * stderr)
		}
	}
	return valuesModelOf(all.filtered(func(p pauli.String) bool { return p.Weight() > 0 }), s)
}

func valuesModelOf(all values, s setup) (m *valuesModel, err error) {
	m = &valuesModel{setup: s, dataNorm: math.Sqrt(floats.Dot(all.data, all.data)), noSymmetry: haveNoSymmetry(all.observables)}
	if s.repeats {
		m.whole = all
	}
	// Neighbouring groups share the operator's tiles, so they are dealt in runs.
	qubits := all.observables[0].Qubits()
	m.values = all.filtered(func(p pauli.String) bool {
		x, _ := p.Masks()
		return int(x>>max(0, qubits-10, min(qubits-4, 6)))%s.cluster.Size() == s.cluster.Process()
	})
	m.residual, m.slope = make([]float64, len(m.data)), make([]float64, len(m.data))
	if len(m.data) > 0 {
		m.operator, err = pauli.NewOperator(m.observables, pauli.Options{Threads: s.threads})
	}
	count, dim := float64(len(all.data)), float64(int(1)<<qubits)
	totalWeight := count
	if all.loss.Weights != nil {
		totalWeight = floats.Sum(all.loss.Weights)
	}
	m.facts = traits{
		dim: 1 << qubits, observations: count, predictions: count, knownErrors: all.loss.Weights != nil,
		// A random Pauli string sees 1/n of the squared norm of a low-rank matrix.
		curvature:   totalWeight / dim,
		passWork:    dim*min(dim, count) + 10*count,
		columnBytes: complexBytes * dim * float64(16+3*s.threads),
	}
	return m, err
}

// smallestError returns the least error that a value is granted, or 0 if there is
// none. Errors within the rounding of a value say that it is exact. One far below
// the median, as from shots that all agree, would hide all other values from the solver.
func smallestError(record *measure.Expectations) float64 {
	const rounding, spread = 1e-12, 100
	var errors []float64
	for k, stderr := range record.Stderr {
		if stderr > rounding && record.Observables[k].Weight() > 0 {
			errors = append(errors, stderr)
		}
	}
	if slices.Sort(errors); len(errors) == 0 {
		return 0
	}
	return max(errors[0], min(errors[len(errors)/2], 1)/spread)
}

func (m *valuesModel) traits() traits { return m.facts }

func (m *valuesModel) forward(dst []float64, u *mat.CDense) {
	if m.operator != nil {
		m.operator.Forward(dst, u)
	}
}

// adjoint sets dst to G·v.
func (m *valuesModel) adjoint(dst, v *mat.CDense) {
	if m.operator != nil {
		m.operator.Adjoint(dst, m.slope, v)
	} else {
		dst.Zero()
	}
	cluster.Sum(m.cluster, cmat.Data(dst))
}

// dot is the inner product over the shares of all ranks.
func (m *valuesModel) dot(x, y []float64) float64 { return cluster.Total(m.cluster, floats.Dot(x, y)) }

func (m *valuesModel) evaluate(ctx context.Context, at mixture, tuneFloor bool) (misfit, error) {
	m.columns = at.columns
	if at.floor < 1 {
		m.forward(m.residual, at.columns)
	}
	if tuneFloor {
		m.loss.Evaluate(m.slope, m.residual)
		if power := m.dot(m.slope, m.residual); power > 0 {
			at.floor = min(max(1-m.dot(m.slope, m.data)/power, 0), maxFloor)
		}
	}
	for k, value := range m.data {
		m.residual[k] = (1-at.floor)*m.residual[k] - value
	}
	result := misfit{loss: cluster.Total(m.cluster, m.loss.Evaluate(m.slope, m.residual)), floor: at.floor}
	// Distinct strings are orthogonal, so this is the root mean square eigenvalue of G.
	result.noise = math.Sqrt(m.dot(m.slope, m.slope))
	if !m.facts.knownErrors {
		result.residualNorm, result.dataNorm = result.noise, m.dataNorm
	}
	return result, ctx.Err()
}

func (m *valuesModel) gradient(dst *mat.CDense) { m.adjoint(dst, m.columns) }

func (m *valuesModel) ascent(ctx context.Context, at mixture) (hermitian, error) {
	if _, err := m.evaluate(ctx, at, false); err != nil {
		return nil, err
	}
	mean := m.dot(m.slope, m.residual) + m.dot(m.slope, m.data)
	return func(dst, v *mat.CDense) {
		m.adjoint(dst, v)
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
