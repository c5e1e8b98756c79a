// Package bloch works on dense states of a few qubits through their Bloch
// tensor: the 4^d values tr(P·ρ). An index has two bits for each qubit, leftmost
// highest, with I, X, Y and Z as 0 to 3.
package bloch

import (
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
)

// spread moves bit k of v to bit 2k.
func spread(v uint32) int {
	w := uint64(v)
	w = (w | w<<16) & 0x0000ffff0000ffff
	w = (w | w<<8) & 0x00ff00ff00ff00ff
	w = (w | w<<4) & 0x0f0f0f0f0f0f0f0f
	w = (w | w<<2) & 0x3333333333333333
	return int((w | w<<1) & 0x5555555555555555)
}

// Index returns the place of a Pauli string in a tensor.
func Index(s pauli.String) int { return Place(s.Masks()) }

// Place is Index for the masks of a string.
func Place(x, z uint32) int { return spread(z)<<1 | spread(x^z) }

// eachQubit visits, for each qubit, the pairs of half rows that differ only in that qubit.
func eachQubit(m *mat.CDense, visit func(m00, m01, m10, m11 []complex128)) {
	n, _ := m.Dims()
	data := cmat.Data(m)
	for bit := 1; bit < n; bit *= 2 {
		for i := 0; i < n; i = (i | bit + 1) &^ bit {
			upper, lower := data[i*n:], data[(i|bit)*n:]
			for j := 0; j < n; j += 2 * bit {
				visit(upper[j:j+bit], upper[j+bit:][:bit], lower[j:j+bit], lower[j+bit:][:bit])
			}
		}
	}
}

// FromMatrix sets tensor to tr(P·m) for the Hermitian m, which it destroys.
func FromMatrix(tensor []float64, m *mat.CDense) {
	eachQubit(m, func(m00, m01, m10, m11 []complex128) {
		for k := range m00 {
			odd := m01[k] - m10[k]
			m00[k], m01[k], m10[k], m11[k] = m00[k]+m11[k], m01[k]+m10[k], complex(-imag(odd), real(odd)), m00[k]-m11[k]
		}
	})
	shift := bits.Len(uint(len(tensor))) / 2
	for k, element := range cmat.Data(m) {
		tensor[spread(uint32(k>>shift))<<1|spread(uint32(k&(1<<shift-1)))] = real(element)
	}
}

// ToMatrix sets m to Σ tensor[P]·P. That is the adjoint of FromMatrix, and n times its inverse.
func ToMatrix(m *mat.CDense, tensor []float64) {
	shift, data := bits.Len(uint(len(tensor)))/2, cmat.Data(m)
	for k := range data {
		data[k] = complex(tensor[spread(uint32(k>>shift))<<1|spread(uint32(k&(1<<shift-1)))], 0)
	}
	eachQubit(m, func(m00, m01, m10, m11 []complex128) {
		for k := range m00 {
			iy := complex(-imag(m10[k]), real(m10[k]))
			m00[k], m01[k], m10[k], m11[k] = m00[k]+m11[k], m01[k]-iy, m01[k]+iy, m00[k]-m11[k]
		}
	})
}

// Projector returns the vector whose product with a tensor is the probability of
// an outcome, in buffer if it has room.
func Projector(buffer []float64, basis pauli.Basis, outcome uint32) []float64 {
	row := append(buffer[:0], 1)
	for position := basis.Qubits() - 1; position >= 0; position-- {
		size, sign := len(row), 0.5-float64(outcome&1)
		for _, component := range basis.Unitary(position).Axis() {
			for _, v := range row[:size] {
				row = append(row, sign*component*v)
			}
		}
		for i := range size {
			row[i] /= 2
		}
		outcome >>= 1
	}
	return row
}
