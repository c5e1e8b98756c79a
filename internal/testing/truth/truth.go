// Package truth computes with explicit Kronecker products, slowly and plainly.
// Tests compare the implicit operators with it; it shares no code with them.
package truth

import (
	"math"
	"math/cmplx"
	"strings"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"
)

// Gate is a matrix on one qubit.
type Gate = [2][2]complex128

var letters = map[rune]Gate{
	'I': {{1, 0}, {0, 1}},
	'X': {{0, 1}, {1, 0}},
	'Y': {{0, -1i}, {1i, 0}},
	'Z': {{1, 0}, {0, -1}},
}

// Kronecker returns the product of gates, the first in the highest index bit.
func Kronecker(gates ...Gate) *mat.CDense {
	product := mat.NewCDense(1, 1, []complex128{1})
	for _, gate := range gates {
		n, _ := product.Dims()
		next := mat.NewCDense(2*n, 2*n, nil)
		for i := range 2 * n {
			for j := range 2 * n {
				next.Set(i, j, product.At(i/2, j/2)*gate[i%2][j%2])
			}
		}
		product = next
	}
	return product
}

func gatesOf(text string) (gates []Gate) {
	for _, letter := range text {
		gates = append(gates, letters[letter])
	}
	return gates
}

// Pauli returns the matrix of a string of I, X, Y and Z.
func Pauli(text string) *mat.CDense { return Kronecker(gatesOf(text)...) }

// ApplyPauli returns Pauli(text)·u one qubit at a time, for sizes where the matrix is too large.
func ApplyPauli(text string, u *mat.CDense) *mat.CDense { return Apply(gatesOf(text), u) }

// Apply returns Kronecker(gates...)·u one qubit at a time.
func Apply(gates []Gate, u *mat.CDense) *mat.CDense {
	n, columns := u.Dims()
	for position, gate := range gates {
		bit, next := n>>(position+1), mat.NewCDense(n, columns, nil)
		for j := range n {
			row := gate[j/bit%2]
			for c := range columns {
				next.Set(j, c, row[0]*u.At(j&^bit, c)+row[1]*u.At(j|bit, c))
			}
		}
		u = next
	}
	return u
}

// Mul returns a·b.
func Mul(a, b *mat.CDense) *mat.CDense {
	product := mat.NewCDense(a.RawCMatrix().Rows, b.RawCMatrix().Cols, nil)
	cblas128.Gemm(blas.NoTrans, blas.NoTrans, 1, a.RawCMatrix(), b.RawCMatrix(), 0, product.RawCMatrix())
	return product
}

// Inner returns tr(aᴴ·b).
func Inner(a, b *mat.CDense) (sum complex128) {
	rows, columns := a.Dims()
	for i := range rows {
		for j := range columns {
			sum += cmplx.Conj(a.At(i, j)) * b.At(i, j)
		}
	}
	return sum
}

// Distance returns the largest difference between entries of a and b.
func Distance(a, b *mat.CDense) (largest float64) {
	rows, columns := a.Dims()
	for i := range rows {
		for j := range columns {
			largest = max(largest, cmplx.Abs(a.At(i, j)-b.At(i, j)))
		}
	}
	return largest
}

// LocalNoise returns rho after each qubit has suffered Z with one probability,
// and then X with another.
func LocalNoise(rho *mat.CDense, dephasing, flip float64) *mat.CDense {
	n, _ := rho.Dims()
	for bit := 1; bit < n; bit *= 2 {
		next := mat.NewCDense(n, n, nil)
		for i := range n {
			for j := range n {
				element := complex(1-flip, 0)*rho.At(i, j) + complex(flip, 0)*rho.At(i^bit, j^bit)
				if (i^j)&bit != 0 {
					element *= complex(1-2*dephasing, 0)
				}
				next.Set(i, j, element)
			}
		}
		rho = next
	}
	return rho
}

// sandwich returns K·rho·Kᴴ for a Hermitian rho, where K is the Kronecker product of gates.
func sandwich(gates []Gate, rho *mat.CDense) *mat.CDense {
	left := Apply(gates, rho)
	n, _ := rho.Dims()
	adjoint := mat.NewCDense(n, n, nil)
	adjoint.Copy(left.H())
	return Apply(gates, adjoint)
}

func mix(p float64, a *mat.CDense, q float64, b *mat.CDense) *mat.CDense {
	n, _ := a.Dims()
	sum := mat.NewCDense(n, n, nil)
	for i := range n * n {
		sum.Set(i/n, i%n, complex(p, 0)*a.At(i/n, i%n)+complex(q, 0)*b.At(i/n, i%n))
	}
	return sum
}

// PauliError returns rho after a Pauli string has acted with some chance.
func PauliError(rho *mat.CDense, text string, chance float64) *mat.CDense {
	return mix(1-chance, rho, chance, sandwich(gatesOf(text), rho))
}

// Damp returns rho after |1⟩ has decayed at each position with its chance.
func Damp(rho *mat.CDense, chances []float64) *mat.CDense {
	for position, chance := range chances {
		gates := gatesOf(strings.Repeat("I", len(chances)))
		gates[position] = Gate{{1, 0}, {0, complex(math.Sqrt(1-chance), 0)}}
		stays := sandwich(gates, rho)
		gates[position] = Gate{{0, 1}, {0, 0}}
		rho = mix(1, stays, chance, sandwich(gates, rho))
	}
	return rho
}
