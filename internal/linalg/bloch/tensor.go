// Package bloch works on dense states of a few qubits through their Bloch
// tensor: the 4^d values tr(P·ρ). An index has two bits for each qubit, leftmost
// highest, with I, X, Y and Z as 0 to 3.
package bloch

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/parallel"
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

// rowGroupBits gives the number of rows that stay in the cache for all butterflies among them.
const rowGroupBits = 4

// eachQubit visits, for each qubit, the pairs of rows that differ only in its bit.
func eachQubit(m *mat.CDense, visit func(upper, lower []complex128, bit int)) {
	n, _ := m.Dims()
	data := cmat.Data(m)
	for low := 1; low < n; low <<= rowGroupBits {
		size := min(1<<rowGroupBits, n/low)
		parallel.Ranges(n/size, 1+taskLength/(n*size), func(from, to int) {
			for group := from; group < to; group++ {
				first := group/low*low*size + group%low
				for step := 1; step < size; step *= 2 {
					for i := 0; i < size; i = (i | step + 1) &^ step {
						visit(data[(first+i*low)*n:][:n], data[(first+(i|step)*low)*n:][:n], step*low)
					}
				}
			}
		})
	}
}

// taskLength is a number of elements that is worth another thread.
const taskLength = 1 << 13

// eachRow visits the rows of m, with the part of an index of the tensor that each gives.
func eachRow(m *mat.CDense, visit func(row []complex128, place int)) {
	n, _ := m.Dims()
	parallel.Ranges(n, max(4, taskLength/n), func(from, to int) {
		for i := from; i < to; i++ {
			visit(cmat.Data(m)[i*n:][:n], spread(uint32(i))<<1)
		}
	})
}

// nextSpread returns spread(j + 1), given spread(j).
func nextSpread(place int) int {
	const evenBits = 0x55555555
	return (place - evenBits) & evenBits
}

// FromMatrix sets tensor to tr(P·m) for the Hermitian m, which it destroys.
func FromMatrix(tensor []float64, m *mat.CDense) {
	eachQubit(m, func(upper, lower []complex128, bit int) {
		for j := 0; j < len(upper); j = (j | bit + 1) &^ bit {
			m00, m01, m10, m11 := upper[j], upper[j|bit], lower[j], lower[j|bit]
			odd := m01 - m10
			upper[j], upper[j|bit], lower[j], lower[j|bit] = m00+m11, m01+m10, complex(-imag(odd), real(odd)), m00-m11
		}
	})
	eachRow(m, func(row []complex128, place int) {
		column := 0
		for _, element := range row {
			tensor[place|column], column = real(element), nextSpread(column)
		}
	})
}

// ToMatrix sets m to Σ tensor[P]·P. That is the adjoint of FromMatrix, and n times its inverse.
func ToMatrix(m *mat.CDense, tensor []float64) {
	eachRow(m, func(row []complex128, place int) {
		column := 0
		for j := range row {
			row[j], column = complex(tensor[place|column], 0), nextSpread(column)
		}
	})
	eachQubit(m, func(upper, lower []complex128, bit int) {
		for j := 0; j < len(upper); j = (j | bit + 1) &^ bit {
			i, x, y, z := upper[j], upper[j|bit], lower[j], lower[j|bit]
			iy := complex(-imag(y), real(y))
			upper[j], upper[j|bit], lower[j], lower[j|bit] = i+z, x-iy, x+iy, i-z
		}
	})
}

// SumOverBases turns a tensor that holds a number for each basis into one that holds, for each
// string, the sum over the bases that measure it.
func SumOverBases(tensor []float64) {
	for run := 1; run < len(tensor); run *= 4 {
		parallel.Ranges(len(tensor)/4, taskLength, func(from, to int) {
			for k := from; k < to; k++ {
				at := k&^(run-1)*4 | k&(run-1)
				tensor[at] += tensor[at+run] + tensor[at+2*run] + tensor[at+3*run]
			}
		})
	}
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
