package density

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
)

// Entropy returns the von Neumann entropy −tr ρ·log₂ρ, in bits.
func (s *State) Entropy() float64 {
	leading := s.Eigenvalues(s.Rank())
	sum := float64(s.dimension()-len(leading)) * entropyTerm(s.level())
	for _, value := range leading {
		sum += entropyTerm(value)
	}
	return min(max(sum, 0), float64(s.Qubits()))
}

func entropyTerm(p float64) float64 {
	if p <= 0 {
		return 0
	}
	return -p * math.Log2(p)
}

// Expectation returns tr(P·ρ).
func (s *State) Expectation(observable pauli.String) (float64, error) {
	if err := s.check(); err != nil {
		return 0, err
	}
	if observable.Qubits() != s.Qubits() {
		return 0, invalid("observable %s has %d qubits, but the state has %d",
			observable, observable.Qubits(), s.Qubits())
	}
	if observable.Weight() == 0 {
		return 1, nil
	}
	x, z := observable.Masks()
	data, rank := cmat.Data(s.factor), s.Rank()
	// sums[1] collects the terms that Z turns negative.
	var sums [2]complex128
	for j := range s.dimension() {
		partner := data[(j^int(x))*rank:][:rank]
		var overlap complex128
		for column, amplitude := range data[j*rank:][:rank] {
			overlap += cmplx.Conj(partner[column]) * amplitude
		}
		sums[bits.OnesCount32(uint32(j)&z)%2] += overlap
	}
	phase := [4]complex128{1, 1i, -1, -1i}[bits.OnesCount32(x&z)%4]
	return min(max(real(phase*(sums[0]-sums[1])), -1), 1), nil
}
