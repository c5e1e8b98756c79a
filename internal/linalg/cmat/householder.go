package cmat

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

const (
	epsilon = 0x1p-52
	// negligible is the length below which squares underflow, so that a
	// reflector would not be unitary. Rank-deficient matrices do reach it.
	negligible = 1e-140
)

var errNotFinite = errors.New("the matrix holds NaN or an infinity")

// reflector overwrites x with the v for which (I − v·vᴴ)·x = beta·e₀, and
// returns beta. Either ‖v‖² = 2, or x is negligible and v = 0.
func reflector(x []complex128) (beta complex128) {
	norm := Norm(x)
	if norm < negligible {
		clear(x)
		return 0
	}
	// This sign of beta adds magnitudes in x₀ − beta, so nothing cancels.
	beta = times(-norm, phase(x[0]))
	scale := 1 / math.Sqrt(norm*(norm+cmplx.Abs(x[0])))
	x[0] -= beta
	Scale(scale, x)
	return beta
}

// applyReflector sets x = (I − v·vᴴ)·x.
func applyReflector(x, v []complex128) { addMultiple(x, -Dot(v, x), v) }

// phase returns z/|z|, or 1 where z is too small to have an accurate one.
func phase(z complex128) complex128 {
	size := cmplx.Abs(z)
	if size < negligible*epsilon {
		return 1
	}
	return times(1/size, z)
}

// equilibrate divides the compact matrix a by a power of two, which is exact,
// so that its largest element is near 1. It returns the exponent.
func equilibrate(a *mat.CDense) (exponent int, err error) {
	data := Data(a)
	largest := 0.0
	for _, v := range data {
		largest = max(largest, math.Abs(real(v)), math.Abs(imag(v)))
	}
	if math.IsNaN(largest) || math.IsInf(largest, 0) {
		return 0, errNotFinite
	}
	_, exponent = math.Frexp(largest)
	exponent = max(exponent, -1000) // Keeps the reciprocal finite.
	Scale(math.Ldexp(1, -exponent), data)
	return exponent, nil
}

// rescale undoes equilibrate on the eigenvalues or singular values.
func rescale(values []float64, exponent int) []float64 {
	for i, v := range values {
		values[i] = math.Ldexp(v, exponent)
	}
	return values
}
