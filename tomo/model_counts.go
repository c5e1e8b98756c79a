package tomo

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/cmat"
	"github.com/qtomo/qtomo/internal/kron"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
)

// basisMap is the operator from a state to the probabilities of its settings,
// as pauli.BasisOperator describes it.
type basisMap interface {
	solver.Operator
	Probabilities(ctx context.Context, u *mat.CDense, visit pauli.Visitor) error
	Gradient(ctx context.Context, dst, u, v *mat.CDense, weigh pauli.Visitor) error
}

// countsModel is the multinomial likelihood, as half the deviance:
// Σ count·ln(count/(shots·p)), with G = −Σ (count/p)·Π.
type countsModel struct {
	facts    traits
	settings []measure.Setting
	shots    []float64
	total    float64
	operator basisMap

	// misread and its transpose are the readout errors, if there are any. Then
	// white holds the probabilities that white noise is read with.
	misread, misreadBack *kron.Product
	white                []float64

	// terms are kept by setting and summed in order, whichever thread made them.
	terms   []misfit
	ratios  [][]float64
	product *mat.CDense
}

func newCountsModel(record *measure.Counts, threads int) (*countsModel, error) {
	m := &countsModel{ratios: make([][]float64, threads)}
	var bases []pauli.Basis
	for _, setting := range record.Settings {
		if shots := setting.Shots(); shots > 0 {
			m.settings, m.shots, bases = append(m.settings, setting), append(m.shots, shots), append(bases, setting.Basis)
			m.total += shots
		}
	}
	m.terms = make([]misfit, len(bases))
	dim := 1 << record.Qubits()
	m.facts = traits{
		dim: dim, observations: float64(len(bases)) * float64(dim-1), predictions: float64(len(bases)) * float64(dim), knownErrors: true,
		// The Fisher information is shots·Σ δp²/p, and a random setting has
		// p ≈ 1/n and Σ δp² ≈ ‖δρ‖²/n.
		curvature:   m.total,
		columnBytes: complexBytes * float64(dim) * (4 + 2.5*float64(threads)),
	}
	if record.Readout != nil {
		m.setReadout(record.Readout)
	}
	var err error
	m.operator, err = pauli.NewBasisOperator(bases, pauli.Options{Threads: threads})
	return m, err
}

func (m *countsModel) setReadout(readout []measure.ReadoutError) {
	var forward, back [][2][2]float64
	for _, e := range readout {
		forward = append(forward, [2][2]float64{{1 - e.P1Given0, e.P0Given1}, {e.P1Given0, 1 - e.P0Given1}})
		back = append(back, [2][2]float64{{1 - e.P1Given0, e.P1Given0}, {e.P0Given1, 1 - e.P0Given1}})
	}
	m.misread, m.misreadBack = kron.New(forward), kron.New(back)
	m.white = make([]float64, m.facts.dim)
	for s := range m.white {
		m.white[s] = 1 / float64(m.facts.dim)
	}
	m.misread.Apply(m.white)
}

func (m *countsModel) traits() traits { return m.facts }

// weigher returns the step that turns the probabilities of the columns into
// the weights −count/p, and records each setting's terms of the loss.
func (m *countsModel) weigher(floor float64) pauli.Visitor {
	return func(worker, setting int, values []float64) {
		if m.misread != nil {
			m.misread.Apply(values)
		}
		data, white, terms := m.settings[setting], 1/float64(len(values)), misfit{}
		ratios := append(m.ratios[worker][:0], data.Counts...)
		for i, count := range data.Counts {
			if count == 0 {
				continue
			}
			outcome := data.Outcomes[i]
			if m.white != nil {
				white = m.white[outcome]
			}
			change := white - values[outcome]
			inverse := 1 / ((1-floor)*values[outcome] + floor*white)
			ratios[i] = count * inverse
			terms.loss += count * math.Log(ratios[i]/m.shots[setting])
			terms.floorSlope -= ratios[i] * change
			terms.floorCurvature += ratios[i] * inverse * change * change
		}
		clear(values)
		for i, outcome := range data.Outcomes {
			values[outcome] = -ratios[i]
		}
		if m.misreadBack != nil {
			m.misreadBack.Apply(values)
		}
		m.ratios[worker], m.terms[setting] = ratios, terms
	}
}

func (m *countsModel) evaluate(ctx context.Context, at mixture, _ bool) (misfit, error) {
	if rows, rank := at.columns.Dims(); m.product == nil || m.product.RawCMatrix().Cols != rank {
		m.product = cmat.New(rows, rank)
	}
	var err error
	if at.floor == 1 {
		err = m.operator.Probabilities(ctx, at.columns, m.weigher(1))
	} else {
		err = m.operator.Gradient(ctx, m.product, at.columns, at.columns, m.weigher(at.floor))
	}
	// Each count/p varies by √(shots·n), and the settings add in quadrature.
	sum := misfit{floor: at.floor, noise: math.Sqrt(m.total * float64(m.facts.dim))}
	for _, terms := range m.terms {
		sum.loss += terms.loss
		sum.floorSlope += terms.floorSlope
		sum.floorCurvature += terms.floorCurvature
	}
	return sum, err
}

func (m *countsModel) gradient(dst *mat.CDense) { copy(cmat.Data(dst), cmat.Data(m.product)) }

// maxStoredWeights bounds the settings × n floats that ascent keeps to save
// itself from computing the probabilities again for each product.
const maxStoredWeights = 1 << 22

func (m *countsModel) ascent(ctx context.Context, at mixture) (hermitian, error) {
	columns, weigh := at.columns, m.weigher(at.floor)
	if dim := m.facts.dim; len(m.settings)*dim <= maxStoredWeights {
		stored, compute := make([]float64, len(m.settings)*dim), weigh
		if err := m.operator.Probabilities(ctx, columns, func(worker, setting int, values []float64) {
			compute(worker, setting, values)
			copy(stored[setting*dim:], values)
		}); err != nil {
			return nil, err
		}
		columns, weigh = nil, func(_, setting int, values []float64) { copy(values, stored[setting*dim:]) }
	} else if at.floor == 1 {
		columns = nil
	}
	return func(dst, v *mat.CDense) {
		// The caller sees a cancelled context before it uses the product.
		_ = m.operator.Gradient(ctx, dst, columns, v, weigh)
		subtractFrom(dst, -m.total, v)
	}, nil
}

func (m *countsModel) convex() frankwolfe.Problem {
	center := make([]float64, int(m.facts.predictions))
	floats.AddConst(1/float64(m.facts.dim), center)
	return frankwolfe.Problem{Operator: m.operator, Data: make([]float64, len(center)), Loss: m, Center: center}
}

// Evaluate makes the model a solver.Loss of the probabilities of all settings.
func (m *countsModel) Evaluate(gradient, probabilities []float64) (loss float64) {
	copy(gradient, probabilities)
	weigh := m.weigher(0)
	for setting := range m.settings {
		weigh(0, setting, gradient[setting*m.facts.dim:][:m.facts.dim])
		loss += m.terms[setting].loss
	}
	return loss
}
