package tomo

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// shotRounding is the error that each shot may add to a log-likelihood.
const shotRounding = 1e-15

// countsModel is the multinomial likelihood, as half the deviance:
// Σ count·ln(count/(shots·p)), with G = −Σ (count/p)·Π.
type countsModel struct {
	setup
	facts traits
	// Every rank has all bases and shots, but the counts of its own settings only.
	// No count is zero.
	settings []measure.Setting
	shots    []float64
	total    float64
	operator *basisMap
	// readout is nil if there are no readout errors.
	readout *readout

	// terms are kept by setting and summed in order, whichever thread made them.
	terms   []simd.Terms
	batches []batch
	product *mat.CDense
}

func newCountsModel(record *measure.Counts, s setup) (*countsModel, error) {
	var (
		settings []measure.Setting
		shots    []float64
	)
	for _, setting := range record.Settings {
		if sum := setting.Shots(); sum > 0 {
			settings, shots = append(settings, withoutZeros(setting)), append(shots, sum)
		}
	}
	return countsModelOf(settings, shots, newReadout(record.Readout), s)
}

func withoutZeros(s measure.Setting) measure.Setting {
	if !slices.Contains(s.Counts, 0) {
		return s
	}
	seen := measure.Setting{Basis: s.Basis}
	for i, count := range s.Counts {
		if count > 0 {
			seen.Outcomes, seen.Counts = append(seen.Outcomes, s.Outcomes[i]), append(seen.Counts, count)
		}
	}
	return seen
}

// countsModelOf keeps settings, and drops from them what belongs to other ranks.
func countsModelOf(settings []measure.Setting, shots []float64, r *readout, s setup) (m *countsModel, err error) {
	m = &countsModel{setup: s, settings: settings, shots: shots, readout: r, terms: make([]simd.Terms, len(settings)), batches: make([]batch, s.threads)}
	bases := make([]pauli.Basis, len(settings))
	from, to := s.cluster.Share(len(settings))
	for k := range settings {
		if bases[k], m.total = settings[k].Basis, m.total+shots[k]; k < from || k >= to {
			settings[k] = measure.Setting{Basis: bases[k]}
		}
	}
	if m.operator, err = newBasisMap(bases, s); err != nil {
		return nil, err
	}
	m.facts = traits{
		observations: float64(len(bases)) * float64(m.operator.dim-1), knownErrors: true,
		// The Fisher information is shots·Σ δp²/p, and a random setting has
		// p ≈ 1/n and Σ δp² ≈ ‖δρ‖²/n.
		curvature: m.total,
		rounding:  shotRounding * m.total,
	}
	m.operator.describe(&m.facts)
	return m, nil
}

func (m *countsModel) traits() traits { return m.facts }

// batch is a worker's room for the outcomes that were seen. It holds few enough
// to stay in the first cache.
type batch struct{ signal, white []float64 }

const batchSize = 512

// weigher returns the step that turns the probabilities of the columns into
// the weights −count/p, and records each setting's terms of the loss.
func (m *countsModel) weigher(floor float64) weigher {
	tier := simd.Active()
	return weigher{local: m.readout == nil, visit: func(worker, setting, first int, values []float64) {
		if first == 0 {
			m.terms[setting] = simd.Terms{}
		}
		if m.readout != nil {
			m.readout.forward.Apply(values)
			defer m.readout.back.Apply(values)
		}
		b, data := &m.batches[worker], m.settings[setting]
		if b.signal == nil {
			b.signal, b.white = make([]float64, batchSize), slices.Repeat([]float64{1 / float64(m.facts.dim)}, batchSize)
		}
		from, _ := slices.BinarySearch(data.Outcomes, uint32(first))
		to, _ := slices.BinarySearch(data.Outcomes, uint32(first+len(values)))
		done := 0
		for ; from < to; from += batchSize {
			outcomes := data.Outcomes[from:min(from+batchSize, to)]
			signal := b.signal[:len(outcomes)]
			for i, outcome := range outcomes {
				signal[i] = values[int(outcome)-first]
			}
			for i := 0; m.readout != nil && i < len(outcomes); i++ {
				b.white[i] = m.readout.white[outcomes[i]]
			}
			m.terms[setting].Add(tier.Likelihood(signal, b.white, data.Counts[from:][:len(outcomes)], floor, m.shots[setting]))
			end := int(outcomes[len(outcomes)-1]) - first + 1
			clear(values[done:end])
			for i, outcome := range outcomes {
				values[int(outcome)-first] = -signal[i]
			}
			done = end
		}
		clear(values[done:])
	}}
}

func (m *countsModel) evaluate(ctx context.Context, at mixture, _ bool) (misfit, error) {
	if rows, rank := at.columns.Dims(); m.product == nil || m.product.RawCMatrix().Cols != rank {
		m.product = cmat.New(rows, rank)
	}
	if weigh := m.weigher(at.floor); at.floor == 1 {
		m.operator.probabilities(ctx, at.columns, weigh.whole)
	} else {
		m.operator.gradient(ctx, m.product, at.columns, at.columns, weigh)
	}
	sum := m.sumTerms()
	// Each count/p varies by √(shots·n), and the settings add in quadrature.
	return misfit{
		loss: sum.Loss, floor: at.floor, floorSlope: sum.Slope, floorCurvature: sum.Curvature, noise: math.Sqrt(m.total * float64(m.facts.dim)),
	}, ctx.Err()
}

func (m *countsModel) sumTerms() (sum simd.Terms) {
	for _, terms := range m.terms {
		sum.Add(terms)
	}
	return cluster.Total(m.cluster, sum)
}

func (m *countsModel) gradient(dst *mat.CDense) { copy(cmat.Data(dst), cmat.Data(m.product)) }

func (m *countsModel) ascent(ctx context.Context, at mixture) (hermitian, error) {
	if at.floor == 1 {
		at.columns = nil
	}
	return m.operator.ascent(ctx, at.columns, m.weigher(at.floor), -m.total), ctx.Err()
}

func (m *countsModel) convex() frankwolfe.Problem { return m.operator.convex(m) }

// Evaluate makes the model a solver.Loss of the probabilities of all settings.
func (m *countsModel) Evaluate(gradient, probabilities []float64) float64 {
	copy(gradient, probabilities)
	weigh := m.weigher(0)
	for setting := range m.settings {
		weigh.whole(0, setting, gradient[setting*m.facts.dim:][:m.facts.dim])
	}
	return m.sumTerms().Loss
}
