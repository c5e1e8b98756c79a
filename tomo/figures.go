package tomo

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// maxMatrixQubits is the largest size whose elements get errors.
const maxMatrixQubits = 10

// figuresOf lists what setErrors takes: the figures of merit, then the parts of each element.
func (j *job) figuresOf(m model.Mixture) ([]float64, error) {
	state, err := m.State()
	if err != nil {
		return nil, err
	}
	var s Summary
	if err := s.describe(state, j.options.Target); err != nil {
		return nil, err
	}
	figures := append(appendEach(nil, s.merits(), func(m merit) float64 { return *m.value }), s.Eigenvalues...)
	if state.Qubits() <= maxMatrixQubits {
		for _, element := range cmat.Data(state.Matrix()) {
			figures = append(figures, real(element), imag(element))
		}
	}
	return figures, nil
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
