package tomo

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// maxMatrixQubits is the largest size whose elements get errors.
const maxMatrixQubits = 10

const leadingEigenvalues = 16

// describe sets the figures of merit of a state, with a target that may be nil.
func (s *Summary) describe(state *density.Noisy, target *density.State) error {
	s.Qubits, s.Floor = state.Qubits(), state.Signal().Floor()
	s.Eigenvalues, s.Purity, s.Entropy = state.Eigenvalues(leadingEigenvalues), state.Purity(), state.Entropy()
	if target != nil {
		fidelity, err := state.Fidelity(target)
		if err != nil {
			return err
		}
		s.Fidelity = &fidelity
	}
	if state.Qubits() != 2 {
		return nil
	}
	pair, err := state.State()
	if err != nil {
		return err
	}
	concurrence, concurrenceErr := pair.Concurrence()
	negativity, err := pair.Negativity(0)
	s.Concurrence, s.Negativity = &concurrence, &negativity
	return cmp.Or(concurrenceErr, err)
}

// merit points at a figure of merit and at its error.
type merit struct {
	key    Key
	value  *float64
	stderr **float64
	// possible is what the figure can be in any state.
	possible Interval
}

// merits lists the single figures that apply. Checkpoints store sums in this order.
func (s *Summary) merits() []merit {
	return slices.DeleteFunc([]merit{
		{KeyFloor, &s.Floor, &s.FloorStderr, Interval{0, 1}},
		{KeyPurity, &s.Purity, &s.PurityStderr, Interval{math.Ldexp(1, -s.Qubits), 1}},
		{KeyEntropy, &s.Entropy, &s.EntropyStderr, Interval{0, float64(s.Qubits)}},
		{KeyConcurrence, s.Concurrence, &s.ConcurrenceStderr, Interval{0, 1}},
		{KeyNegativity, s.Negativity, &s.NegativityStderr, Interval{0, 0.5}},
		{KeyFidelity, s.Fidelity, &s.FidelityStderr, Interval{0, 1}},
	}, func(m merit) bool { return m.value == nil })
}

// figuresOf lists the figures of merit, and then what else setErrors takes: the
// eigenvalues, and the parts of each element.
func (j *job) figuresOf(m model.Mixture) (merits, others []float64, err error) {
	state, err := m.State()
	if err != nil {
		return nil, nil, err
	}
	var s Summary
	if err := s.describe(state, j.options.Target); err != nil {
		return nil, nil, err
	}
	others = s.Eigenvalues
	if state.Qubits() <= maxMatrixQubits {
		for _, element := range cmat.Data(state.Matrix()) {
			others = append(others, real(element), imag(element))
		}
	}
	return appendEach(nil, s.merits(), func(m merit) float64 { return *m.value }), others, nil
}

func (r *Result) setErrors(errors []float64) {
	for _, figure := range r.merits() {
		*figure.stderr, errors = new(errors[0]), errors[1:]
	}
	r.EigenvaluesStderr, errors = slices.Clone(errors[:len(r.Eigenvalues)]), errors[len(r.Eigenvalues):]
	if len(errors) > 0 {
		r.MatrixStderr = mat.NewCDense(1<<r.Qubits, 1<<r.Qubits, nil)
		for i := range len(errors) / 2 {
			cmat.Data(r.MatrixStderr)[i] = complex(errors[2*i], errors[2*i+1])
		}
	}
}

// addHeldErrors widens the errors of the elements in rows that the model holds at 0. Replicas
// never move those amplitudes, yet the data know each only to within some variance.
func (r *Result) addHeldErrors(held []int, variance float64) {
	if r.MatrixStderr == nil || held == nil {
		return
	}
	rho := r.State.Matrix()
	for i := range 1 << r.Qubits {
		added := math.Sqrt(real(rho.At(i, i)) * variance / 2)
		for _, j := range held {
			if old := r.MatrixStderr.At(i, j); i != j {
				wider := complex(math.Hypot(real(old), added), math.Hypot(imag(old), added))
				r.MatrixStderr.Set(i, j, wider)
				r.MatrixStderr.Set(j, i, wider)
			}
		}
	}
}
