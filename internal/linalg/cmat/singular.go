package cmat

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// SingularValues returns the min(rows, cols) singular values of a, descending.
// Each is accurate to the rounding of the largest; the square roots of the
// eigenvalues of aᴴa would lose half the digits of the small ones.
func SingularValues(a *mat.CDense) ([]float64, error) {
	exponent, err := exponentOf(a.RawCMatrix())
	if err != nil {
		return nil, err
	}
	var square *mat.CDense
	rows, cols := a.Dims()
	if rows < cols {
		square = Adjoint(a)
	} else {
		square = Clone(a)
	}
	Scale(math.Ldexp(1, -exponent), Data(square))
	if rows != cols {
		square = Triangular(square)
	}
	// The Hermitian matrix [0 Sᴴ; S 0] has the eigenvalues ±σ (Jordan and Wielandt).
	n := min(rows, cols)
	l := newTriangle(2 * n)
	for i := range n {
		out := reals(l.row(n + i))
		for j, element := range row(square.RawCMatrix(), i) {
			l.tier.SetSplit(out, j, element)
		}
	}
	t, err := l.reduce(exponent, watch{ctx: context.Background()})
	if err != nil {
		return nil, err
	}
	values, err := tridiagonalEigen(t.diagonal, t.off, nil)
	if err != nil {
		return nil, err
	}
	for i, v := range values[:n] {
		values[i] = max(v, 0)
	}
	return rescale(values[:n], exponent), nil
}
