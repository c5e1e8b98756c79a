package cmat

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/floats"
)

// pairwiseBlock is the longest run that is summed in order. Halving longer
// ones keeps the rounding error of 2²⁶ terms near that of a few hundred.
const pairwiseBlock = 256

// Norm returns the Euclidean length of x.
func Norm(x []complex128) float64 { return math.Sqrt(RealDot(x, x)) }

// Dot returns xᴴy.
func Dot(x, y []complex128) complex128 {
	mustMatch(len(x) == len(y))
	if half := len(x) / 2; len(x) > pairwiseBlock {
		return Dot(x[:half], y[:half]) + Dot(x[half:], y[half:])
	}
	var re, im float64
	for i, a := range x {
		b := y[i]
		re += real(a)*real(b) + imag(a)*imag(b)
		im += real(a)*imag(b) - imag(a)*real(b)
	}
	return complex(re, im)
}

// RealDot returns Re xᴴy, the inner product of x and y as real vectors.
func RealDot(x, y []complex128) float64 {
	mustMatch(len(x) == len(y))
	if half := len(x) / 2; len(x) > pairwiseBlock {
		return RealDot(x[:half], y[:half]) + RealDot(x[half:], y[half:])
	}
	return floats.Dot(reals(x), reals(y))
}

// Scale multiplies x by alpha.
func Scale(alpha float64, x []complex128) { floats.Scale(alpha, reals(x)) }

// AddScaled adds alpha·x to dst.
func AddScaled(dst []complex128, alpha float64, x []complex128) {
	mustMatch(len(dst) == len(x))
	floats.AddScaled(reals(dst), alpha, reals(x))
}

// reals returns the memory of x as real and imaginary parts in turn.
func reals(x []complex128) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// addMultiple adds alpha·x to the start of dst.
func addMultiple(dst []complex128, alpha complex128, x []complex128) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] += alpha * v
	}
}

func times(alpha float64, v complex128) complex128 { return complex(alpha*real(v), alpha*imag(v)) }

func conj(v complex128) complex128 { return complex(real(v), -imag(v)) }

// addTwoMultiples adds alpha·x + beta·y to dst, with one store for the two.
func addTwoMultiples(dst []complex128, alpha complex128, x []complex128, beta complex128, y []complex128) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] += alpha*x[i] + beta*y[i]
	}
}
