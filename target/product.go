package target

import (
	"github.com/qtomo/qtomo/target/internal/matrixproduct"
	"github.com/qtomo/qtomo/target/internal/stabilizer"
)

// MatrixProduct returns a pure target as a tensor for each qubit, in its own memory, which must not be
// changed. A tensor's element for the left bond a, the bit s and the right bond b is at (2·a + s)·right + b.
// The outer bonds are 1, and each tensor has orthonormal rows as a matrix of left × 2·right.
//
// No bond may exceed 128, nor the sum of their cubes 2^24. That admits every state of 15 qubits, and a
// bond of 16 at any length. A vector loses at most 10⁻¹³ of its weight at each cut.
func (s *State) MatrixProduct() ([][]complex128, error) {
	switch {
	case s.Qubits() == 0:
		return nil, invalid("a target is nil or the zero value")
	case !s.IsPure():
		return nil, invalid("a mixed target is no matrix product")
	}
	s.productOnce.Do(func() { s.product, s.productErr = s.findMatrixProduct() })
	return s.product, s.productErr
}

func (s *State) findMatrixProduct() ([][]complex128, error) {
	var product *matrixproduct.State
	var err error
	switch form := s.form.(type) {
	case *matrixproduct.State:
		product = form
	case *stabilizer.State:
		product, err = matrixproduct.FromGenerators(form.ShortestGenerators())
	default:
		product, err = matrixproduct.FromAmplitudes(form.Amplitudes())
	}
	if err != nil {
		return nil, invalid("the target is too entangled for a chain in this order of qubits: %w; put the qubits "+
			"that share gates next to each other, or estimate the fidelity without a fit (qtomo estimate)", err)
	}
	return product.Sites(), nil
}
