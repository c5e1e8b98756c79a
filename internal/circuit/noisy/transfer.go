package noisy

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// transfer is a channel Λ on one qubit or two, as the matrix tr(P·Λ(Q))/n. The letters of P and Q run
// through I, X, Y and Z, those of the first qubit slowest.
type transfer struct{ *mat.Dense }

var paulis = [4][2][2]complex128{{{1, 0}, {0, 1}}, {{0, 1}, {1, 0}}, {{0, -1i}, {1i, 0}}, {{1, 0}, {0, -1}}}

// pauliElement returns element (i, j) of string p on one qubit or two. I on the first of two leaves the second.
func pauliElement(p, i, j int) complex128 { return paulis[p/4][i/2][j/2] * paulis[p%4][i%2][j%2] }

// transferOf returns the channel of a unitary, which is given by rows.
func transferOf(u []complex128) transfer {
	size := len(u)
	n := int(math.Sqrt(float64(size)))
	t, image := mat.NewDense(size, size, nil), make([]complex128, size)
	for q := range size {
		clear(image)
		for kl := range size {
			element := pauliElement(q, kl/n, kl%n)
			for ij := 0; ij < size && element != 0; ij++ {
				image[ij] += u[ij/n*n+kl/n] * element * cmplx.Conj(u[ij%n*n+kl%n])
			}
		}
		for p := range size {
			var trace complex128
			for ij, element := range image {
				trace += pauliElement(p, ij%n, ij/n) * element
			}
			t.Set(p, q, real(trace)/float64(n))
		}
	}
	return transfer{t}
}

func qubitNoise(n Noise) transfer {
	kept := 1 - n.Depolarizing
	coherence := kept * (1 - 2*n.Dephasing) * math.Sqrt(1-n.Damping)
	return transfer{mat.NewDense(4, 4, []float64{
		1, 0, 0, 0,
		0, coherence, 0, 0,
		0, 0, coherence, 0,
		n.Damping, 0, 0, kept * (1 - n.Damping),
	})}
}

// pairNoise multiplies the strings of one letter other than I by single, and those of two by double.
func pairNoise(single, double float64) transfer {
	t := mat.NewDense(16, 16, nil)
	for p := range 16 {
		t.Set(p, p, [3]float64{1, single, double}[min(p/4, 1)+min(p%4, 1)])
	}
	return transfer{t}
}

// ninePairErrors applies each Pauli error with two letters other than I with a ninth of the chance.
func ninePairErrors(chance float64) transfer {
	// Of the nine errors, six anticommute with a single letter and four with a pair of letters.
	each := 1 - 2*chance/9
	return pairNoise(math.Pow(each, 6), math.Pow(each, 4))
}

var swap = transferOf([]complex128{1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1})

func (t transfer) after(first transfer) transfer {
	var both mat.Dense
	both.Mul(t.Dense, first.Dense)
	return transfer{&both}
}

func (t transfer) power(times int) transfer {
	var repeated mat.Dense
	repeated.Pow(t.Dense, times)
	return transfer{&repeated}
}
