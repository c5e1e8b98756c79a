package tomo

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// projectionsModel is the Poisson likelihood at its best rate, as half the
// deviance: Σ λ − count + count·ln(count/λ), with λ = rate·exposure·tr(Π·ρ) + accidentals.
type projectionsModel struct {
	facts  traits
	record *measure.Projections
	rows   []measure.Projection
	total  float64
	// members lists the rows of each basis of the operator.
	members  [][]int
	operator *basisMap

	columns *mat.CDense
	// For each row, signal is tr(Π·V·Vᴴ), mean is λ, and slope is the loss's derivative in tr(Π·ρ).
	signal, mean, slope []float64
}

func newProjectionsModel(record *measure.Projections, threads int) (*projectionsModel, error) {
	count := len(record.Rows)
	m := &projectionsModel{
		record: record, rows: record.Rows, total: record.Shots(),
		signal: make([]float64, count), mean: make([]float64, count), slope: make([]float64, count),
	}
	var bases []pauli.Basis
	index := make(map[basisKey]int)
	for k, row := range record.Rows {
		key := keyOf(row.Basis)
		if _, seen := index[key]; !seen {
			index[key], bases, m.members = len(bases), append(bases, row.Basis), append(m.members, nil)
		}
		m.members[index[key]] = append(m.members[index[key]], k)
	}
	var err error
	if m.operator, err = newBasisMap(bases, setup{threads: threads}); err != nil {
		return nil, err
	}
	m.facts = traits{observations: float64(count - 1), nuisances: 1, knownErrors: true, curvature: m.total, rounding: shotRounding * m.total}
	m.operator.describe(&m.facts)
	return m, nil
}

func (m *projectionsModel) traits() traits { return m.facts }

func (m *projectionsModel) gather(_, setting int, p []float64) {
	for _, k := range m.members[setting] {
		row := &m.rows[k]
		if m.signal[k] = 0; row.Crosstalk == nil {
			m.signal[k] = p[row.Outcome]
		}
		for flip, weight := range row.Crosstalk {
			m.signal[k] += weight * p[int(row.Outcome)^flip]
		}
	}
}

// scatter is the transpose of gather, for the slopes.
func (m *projectionsModel) scatter(_, setting int, weights []float64) {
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
func (m *projectionsModel) bestRate(unit []float64) float64 {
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
func (m *projectionsModel) weigh(floor float64) misfit {
	white := 1 / float64(m.facts.dim)
	for k, signal := range m.signal {
		m.mean[k] = m.rows[k].Exposure * ((1-floor)*signal + floor*white)
	}
	rate := m.bestRate(m.mean)
	result := misfit{floor: floor, noise: math.Sqrt(m.total * float64(m.facts.dim))}
	for k := range m.rows {
		row := &m.rows[k]
		m.mean[k] = rate*m.mean[k] + row.Accidentals
		gain, change := rate*row.Exposure, white-m.signal[k]
		result.loss += m.mean[k] - row.Count
		m.slope[k] = gain
		if row.Count > 0 {
			ratio := row.Count / m.mean[k]
			result.loss += row.Count * math.Log(ratio)
			m.slope[k] -= gain * ratio
			result.floorCurvature += ratio / m.mean[k] * gain * gain * change * change
		}
		result.floorSlope += m.slope[k] * change
	}
	return result
}

func (m *projectionsModel) evaluate(ctx context.Context, at mixture, _ bool) (misfit, error) {
	m.columns = at.columns
	m.operator.probabilities(ctx, at.columns, m.gather)
	return m.weigh(at.floor), ctx.Err()
}

func (m *projectionsModel) gradient(dst *mat.CDense) {
	m.operator.gradient(context.Background(), dst, nil, m.columns, wholly(m.scatter))
}

func (m *projectionsModel) ascent(ctx context.Context, at mixture) (hermitian, error) {
	if _, err := m.evaluate(ctx, at, false); err != nil {
		return nil, err
	}
	// At the best rate, scaling ρ changes nothing: tr(G·ρ) = 0.
	return m.operator.ascent(ctx, nil, wholly(m.scatter), 0), nil
}

func (m *projectionsModel) convex() frankwolfe.Problem { return m.operator.convex(m) }

// Evaluate makes the model a solver.Loss of the probabilities of all settings.
func (m *projectionsModel) Evaluate(gradient, probabilities []float64) float64 {
	for setting := range m.members {
		m.gather(0, setting, probabilities[setting*m.facts.dim:])
	}
	loss := m.weigh(0).loss
	for setting := range m.members {
		m.scatter(0, setting, gradient[setting*m.facts.dim:][:m.facts.dim])
	}
	return loss
}
