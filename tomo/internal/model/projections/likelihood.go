package projections

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
)

func (m *Model) gather(_, setting int, p []float64) {
	for _, k := range m.members[setting] {
		row := &m.rows[k]
		m.signal[k] = 0
		if row.Crosstalk == nil {
			m.signal[k] = p[row.Outcome]
		}
		for flip, weight := range row.Crosstalk {
			m.signal[k] += weight * p[int(row.Outcome)^flip]
		}
	}
}

// scatter is the transpose of gather, for the slopes.
func (m *Model) scatter(_, setting int, weights []float64) {
	clear(weights)
	for _, k := range m.members[setting] {
		row := &m.rows[k]
		if row.Crosstalk == nil {
			weights[row.Outcome] += m.slope[k]
		}
		for flip, weight := range row.Crosstalk {
			weights[int(row.Outcome)^flip] += weight * m.slope[k]
		}
	}
}

// bestRate takes the means at rate 1 without accidentals. It finds the largest
// root of the concave Σ count·R·e/(R·e + accidentals) − R·Σ e by Newton's method
// from above, starting at the answer for no accidentals.
func (m *Model) bestRate(unit []float64) float64 {
	sum := floats.Sum(unit)
	rate := m.total / sum
	const maxSteps = 100
	for range maxSteps {
		value, derivative := -rate*sum, -sum
		for k, e := range unit {
			if row := &m.rows[k]; e > 0 {
				mean := rate*e + row.Accidentals
				value += row.Count * rate * e / mean
				derivative += row.Count * e * row.Accidentals / (mean * mean)
			}
		}
		step := value / derivative
		if !(step > 1e-14*rate && step < rate) {
			break
		}
		rate -= step
	}
	return rate
}

// weigh turns the signals into the loss and the slopes.
func (m *Model) weigh(floor float64) model.Misfit {
	white := 1 / float64(m.operator.Dim)
	for k, signal := range m.signal {
		m.mean[k] = m.rows[k].Exposure * ((1-floor)*signal + floor*white)
	}
	rate := m.bestRate(m.mean)
	result := model.Misfit{Floor: floor, Noise: math.Sqrt(m.total * float64(m.traits.Dim))}
	for k := range m.rows {
		row := &m.rows[k]
		m.mean[k] = rate*m.mean[k] + row.Accidentals
		gain, change := rate*row.Exposure, white-m.signal[k]
		result.Loss += m.mean[k] - row.Count
		m.slope[k] = gain
		if row.Count > 0 {
			ratio := row.Count / m.mean[k]
			result.Loss += row.Count * math.Log(ratio)
			m.slope[k] -= gain * ratio
			result.FloorCurvature += ratio / m.mean[k] * gain * gain * change * change
		}
		result.FloorSlope += m.slope[k] * change
	}
	return result
}

// Evaluate implements model.Loss.
func (m *Model) Evaluate(ctx context.Context, at model.Mixture, _ bool) (model.Misfit, error) {
	m.columns = at.Columns
	m.operator.Probabilities(ctx, at.Columns, m.gather)
	return m.weigh(at.Floor), ctx.Err()
}

// Gradient implements model.Loss.
func (m *Model) Gradient(dst *mat.CDense) {
	m.operator.Gradient(context.Background(), dst, nil, m.columns, bases.WholeSettings(m.scatter))
}

// Ascent implements model.Loss.
func (m *Model) Ascent(ctx context.Context, at model.Mixture, _ model.Entry) (model.Hermitian, error) {
	if _, err := m.Evaluate(ctx, at, false); err != nil {
		return nil, err
	}
	// At the best rate, scaling ρ changes nothing: tr(G·ρ) = 0.
	return m.operator.Constrained(m.operator.Ascent(ctx, nil, bases.WholeSettings(m.scatter), 0), at, nil), nil
}

// Convex implements model.Convex.
func (m *Model) Convex() frankwolfe.Problem { return m.operator.Convex(m.lossOfProbabilities) }

func (m *Model) lossOfProbabilities(gradient, probabilities []float64) float64 {
	for setting := range m.members {
		m.gather(0, setting, probabilities[setting*m.traits.Dim:])
	}
	loss := m.weigh(0).Loss
	for setting := range m.members {
		m.scatter(0, setting, gradient[setting*m.traits.Dim:][:m.traits.Dim])
	}
	return loss
}
