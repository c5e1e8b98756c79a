package cmat

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/blas/cblas128"

	"github.com/qtomo/qtomo/internal/machine/parallel"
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

// exponentOf returns the power of two that brings the largest element of a near 1. Dividing by it is exact.
func exponentOf(a cblas128.General) (exponent int, err error) {
	var largest float64
	if a.Rows*a.Cols <= taskElements {
		largest = largestPart(a, 0, a.Rows)
	} else {
		size := rowsPerTask(a.Cols)
		parts := make([]float64, a.Rows/size+1)
		parallel.Ranges(a.Rows, size, func(from, to int) { parts[from/size] = largestPart(a, from, to) })
		largest = slices.Max(parts)
	}
	if math.IsNaN(largest) || math.IsInf(largest, 0) {
		return 0, errNotFinite
	}
	_, exponent = math.Frexp(largest)
	return max(exponent, -1000), nil // Keeps the reciprocal finite.
}

// largestPart returns the largest magnitude of a real or imaginary part in some rows, or NaN.
func largestPart(a cblas128.General, from, to int) float64 {
	// The bits of magnitudes are in the order of their values, with NaN on top.
	var largest uint64
	for i := from; i < to; i++ {
		for _, part := range reals(row(a, i)) {
			largest = max(largest, math.Float64bits(math.Abs(part)))
		}
	}
	return math.Float64frombits(largest)
}

// taskElements is enough of a matrix for a pass over it to be worth a thread.
const taskElements = 1 << 14

func rowsPerTask(cols int) int { return max(taskElements/cols, 1) }

// rescale multiplies the eigenvalues or singular values by 2^exponent.
func rescale(values []float64, exponent int) []float64 {
	for i, v := range values {
		values[i] = math.Ldexp(v, exponent)
	}
	return values
}
