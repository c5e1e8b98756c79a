package tomo

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
)

// estimate is a number from the data alone. Its stderr is NaN if the data have no errors.
type estimate struct{ value, stderr float64 }

// uncovered is the share of a target's weight that may lie on unmeasured Pauli
// strings. It admits a target that was stored in single precision.
const uncovered = 1e-9

// amplitudesOf returns the vector of a pure state, or nil. Only for such a target
// is the fidelity linear in ρ.
func amplitudesOf(target *density.State) (*mat.CDense, error) {
	if target == nil || target.Purity() < 1-1e-6 {
		return nil, nil
	}
	leading, _, err := cmat.Principal(target.Factor(), 1)
	if err != nil {
		return nil, err
	}
	return normalized(leading, 0).columns, nil
}

// direct is Σ ⟨ψ|P|ψ⟩·value/n, if the observables hold all of that sum.
func (m *valuesModel) direct(ctx context.Context, target *mat.CDense) (*estimate, error) {
	ideal, n := make([]float64, len(m.data)), float64(m.facts.dim)
	m.forward(ideal, target)
	if 1+m.dot(ideal, ideal) < n*(1-uncovered) {
		return nil, nil
	}
	variance := 0.0
	if !m.facts.knownErrors {
		variance = math.NaN()
	}
	for k, weight := range m.loss.Weights {
		variance += ideal[k] * ideal[k] / weight
	}
	return &estimate{(1 + m.dot(ideal, m.data)) / n, math.Sqrt(cluster.Total(m.cluster, variance)) / n}, ctx.Err()
}

// direct is ⟨ψ|X|ψ⟩/tr X for the least-squares X. The rate makes it a ratio of
// two linear estimates, whose error is propagated to first order.
func (m *projectionsModel) direct(_ context.Context, target *mat.CDense) (*estimate, error) {
	n := m.facts.dim
	if n > maxQuickFrame {
		return nil, nil
	}
	f, err := newFrame(n, m.readings)
	if err != nil {
		return nil, err
	}
	projector, overlap, trace := cmat.New(n, n), make([]float64, n*n), make([]float64, n*n)
	cmat.MulAdjoint(projector, target, target)
	bloch.FromMatrix(overlap, projector)
	trace[0] = float64(n)
	overlap, seesTarget := f.solve(overlap)
	trace, seesTrace := f.solve(trace)
	rate := floats.Dot(trace, f.sum)
	if !seesTarget || !seesTrace || !(rate > 0) {
		return nil, nil
	}
	fidelity, variance := floats.Dot(overlap, f.sum)/rate, 0.0
	floats.AddScaled(overlap, -fidelity, trace)
	for r := range m.readings {
		slope := floats.Dot(r.row, overlap) / rate
		variance += slope * slope * r.variance
	}
	return &estimate{fidelity, math.Sqrt(variance)}, nil
}
