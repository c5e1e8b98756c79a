package projections

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/model/frame"
)

// mixedProjector adds weight·Π of each outcome xor flip to a cleared row.
func mixedProjector(row []float64, p measure.Projection) []float64 {
	if p.Crosstalk == nil {
		return bloch.Projector(row, p.Basis, p.Outcome)
	}
	row = append(row[:0], make([]float64, len(p.Crosstalk)*len(p.Crosstalk))...)
	var pure []float64
	for flip, weight := range p.Crosstalk {
		pure = bloch.Projector(pure, p.Basis, p.Outcome^uint32(flip))
		floats.AddScaled(row, weight, pure)
	}
	return row
}

// readings are of the state times the unknown rate.
func (m *Model) readings(yield func(frame.Reading) bool) {
	var row []float64
	for _, p := range m.rows {
		// Only ratios matter, and these keep the squares within range.
		exposure := p.Exposure / m.rows[0].Exposure
		row = mixedProjector(row, p)
		value, variance := (p.Count-p.Accidentals)/exposure, max(p.Count, 1)/(exposure*exposure)
		if !yield(frame.Reading{Row: row, Value: value, Variance: variance}) {
			return
		}
	}
}

// Invert implements model.Inverter.
func (m *Model) Invert(ctx context.Context, _ func(int)) ([]float64, error) {
	return frame.Invert(ctx, m.traits.Dim, m.readings)
}

// DirectFidelity is ⟨ψ|X|ψ⟩/tr X for the least-squares X. The rate makes it a ratio of
// two linear estimates, whose error is propagated to first order.
func (m *Model) DirectFidelity(_ context.Context, target *mat.CDense) (*fidelity.Estimate, error) {
	n := m.traits.Dim
	if n > frame.MaxQuickDim {
		return nil, nil
	}
	f, err := frame.New(n, m.readings)
	if err != nil {
		return nil, err
	}
	projector, overlap, trace := cmat.New(n, n), make([]float64, n*n), make([]float64, n*n)
	cmat.MulAdjoint(projector, target, target)
	bloch.FromMatrix(overlap, projector)
	trace[0] = float64(n)
	overlap, seesTarget := f.Solve(overlap)
	trace, seesTrace := f.Solve(trace)
	rate := floats.Dot(trace, f.Sum)
	if !seesTarget || !seesTrace || !(rate > 0) {
		return nil, nil
	}
	value, variance := floats.Dot(overlap, f.Sum)/rate, 0.0
	floats.AddScaled(overlap, -value, trace)
	for r := range m.readings {
		slope := floats.Dot(r.Row, overlap) / rate
		variance += slope * slope * r.Variance
	}
	return fidelity.Normal(value, math.Sqrt(variance)), nil
}
