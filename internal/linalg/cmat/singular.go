package cmat

import (
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// SingularValues returns the min(rows, cols) singular values of a, descending.
// Each is accurate to the rounding of the largest; the square roots of the
// eigenvalues of aᴴa would lose half the digits of the small ones.
func SingularValues(a *mat.CDense) ([]float64, error) {
	var work *mat.CDense
	if rows, cols := a.Dims(); rows > cols {
		work = Adjoint(a)
	} else {
		work = Clone(a)
	}
	exponent, err := equilibrate(work)
	if err != nil {
		return nil, err
	}
	// With a zero diagonal and the bidiagonal's elements beside it, a
	// tridiagonal matrix has the eigenvalues ±σ (Golub and Kahan).
	off := bidiagonalize(work)
	values, err := tridiagonalEigen(make([]float64, len(off)+1), off, nil)
	if err != nil {
		return nil, err
	}
	values = values[:len(values)/2]
	for i, v := range values {
		values[i] = max(v, 0)
	}
	return rescale(values, exponent), nil
}

// bidiagonalize destroys a, which is no taller than wide, and returns the
// magnitudes b₀₀, b₁₀, b₁₁, b₂₁, … of a bidiagonal matrix with its singular values.
func bidiagonalize(a *mat.CDense) []float64 {
	w := a.RawCMatrix()
	elements := make([]float64, 0, 2*w.Rows)
	column, sums := make([]complex128, w.Rows), make([]complex128, w.Cols)
	for k := 0; ; k++ {
		v := row(w, k)[k:]
		elements = append(elements, cmplx.Abs(reflector(v)))
		if k == w.Rows-1 {
			return elements
		}
		for i := k + 1; i < w.Rows; i++ {
			applyReflector(row(w, i)[k:], v)
			column[i] = row(w, i)[k]
		}
		elements = append(elements, cmplx.Abs(reflector(column[k+1:])))
		clear(sums)
		for i := k + 1; i < w.Rows; i++ {
			addMultiple(sums[k+1:], conj(column[i]), row(w, i)[k+1:])
		}
		for i := k + 1; i < w.Rows; i++ {
			addMultiple(row(w, i)[k+1:], -column[i], sums[k+1:])
		}
	}
}
