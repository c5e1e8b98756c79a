package tomo

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/cmat"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// shotRounding is the error that each shot may add to a log-likelihood.
const shotRounding = 1e-15

// countsModel is the multinomial likelihood, as half the deviance:
// Σ count·ln(count/(shots·p)), with G = −Σ (count/p)·Π.
type countsModel struct {
	facts    traits
	settings []measure.Setting
	shots    []float64
	total    float64
	threads  int
	operator *basisMap
	// readout is nil if there are no readout errors.
	readout *readout

	// terms are kept by setting and summed in order, whichever thread made them.
	terms   []misfit
	ratios  [][]float64
	product *mat.CDense
}

func newCountsModel(record *measure.Counts, threads int) (*countsModel, error) {
	m := &countsModel{threads: threads, readout: newReadout(record.Readout), ratios: make([][]float64, threads)}
	var bases []pauli.Basis
	for _, setting := range record.Settings {
		if shots := setting.Shots(); shots > 0 {
			m.settings, m.shots, bases = append(m.settings, setting), append(m.shots, shots), append(bases, setting.Basis)
			m.total += shots
		}
	}
	m.terms = make([]misfit, len(bases))
	m.facts = traits{
		observations: float64(len(bases)) * float64(int(1)<<record.Qubits()-1), knownErrors: true,
		// The Fisher information is shots·Σ δp²/p, and a random setting has
		// p ≈ 1/n and Σ δp² ≈ ‖δρ‖²/n.
		curvature: m.total,
		rounding:  shotRounding * m.total,
	}
	var err error
	if m.operator, err = newBasisMap(bases, threads); err != nil {
		return nil, err
	}
	m.operator.describe(&m.facts, threads)
	return m, nil
}

func (m *countsModel) traits() traits { return m.facts }

// weigher returns the step that turns the probabilities of the columns into
// the weights −count/p, and records each setting's terms of the loss.
func (m *countsModel) weigher(floor float64) pauli.Visitor {
	return func(worker, setting int, values []float64) {
		if m.readout != nil {
			m.readout.forward.Apply(values)
		}
		data, white, terms := m.settings[setting], 1/float64(len(values)), misfit{}
		ratios := append(m.ratios[worker][:0], data.Counts...)
		for i, count := range data.Counts {
			if count == 0 {
				continue
			}
			outcome := data.Outcomes[i]
			if m.readout != nil {
				white = m.readout.white[outcome]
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
		if m.readout != nil {
			m.readout.back.Apply(values)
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
		err = m.operator.passes(at.columns).Probabilities(ctx, at.columns, m.weigher(1))
	} else {
		err = m.operator.passes(at.columns).Gradient(ctx, m.product, at.columns, at.columns, m.weigher(at.floor))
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

func (m *countsModel) ascent(ctx context.Context, at mixture) (hermitian, error) {
	if at.floor == 1 {
		at.columns = nil
	}
	return m.operator.ascent(ctx, at.columns, m.weigher(at.floor), -m.total)
}

func (m *countsModel) convex() frankwolfe.Problem { return m.operator.convex(m) }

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
