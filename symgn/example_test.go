package symgn_test

import (
	"context"
	"fmt"
	"log"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/symgn"
)

// intensities is the operator of phase retrieval: A(X)ₖ = aₖᴴ·X·aₖ.
type intensities [][]complex128

func (a intensities) Dims() (values, dim int) { return len(a), len(a[0]) }

func (a intensities) overlap(k int, u *mat.CDense, column int) (sum complex128) {
	for i, element := range a[k] {
		sum += cmplx.Conj(element) * u.At(i, column)
	}
	return sum
}

func (a intensities) Forward(dst []float64, u *mat.CDense) {
	clear(dst)
	_, rank := u.Dims()
	for k := range a {
		for column := range rank {
			overlap := a.overlap(k, u, column)
			dst[k] += real(overlap * cmplx.Conj(overlap))
		}
	}
}

func (a intensities) Adjoint(dst *mat.CDense, y []float64, u *mat.CDense) {
	dst.Zero()
	_, rank := u.Dims()
	for k := range a {
		for column := range rank {
			weight := complex(y[k], 0) * a.overlap(k, u, column)
			for i, element := range a[k] {
				dst.Set(i, column, dst.At(i, column)+weight*element)
			}
		}
	}
}

// Recover the vector (3, 4i), up to a phase, from four intensities.
func ExampleSolve() {
	problem := symgn.Problem{
		Operator: intensities{{1, 0}, {0, 1}, {1, 1}, {1, 1i}},
		Data:     []float64{9, 16, 25, 49},
		Rank:     1,
	}
	result, err := symgn.Solve(context.Background(), problem, symgn.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	ratio := result.Factor.At(1, 0) / result.Factor.At(0, 0)
	fmt.Printf("%v %.3f %.3f\n", result.Stop.Converged(), cmplx.Abs(result.Factor.At(0, 0)), imag(ratio))
	// Output: true 3.000 1.333
}
