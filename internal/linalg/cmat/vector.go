package cmat

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// taskLength is the part of a vector that is worth another thread. Adding such parts also keeps
// the rounding error of 2²⁶ terms near that of a few thousand.
const taskLength = 1 << 13

// Norm returns the Euclidean length of x.
func Norm(x []complex128) float64 { return math.Sqrt(RealDot(x, x)) }

// Dot returns xᴴy.
func Dot(x, y []complex128) complex128 {
	mustMatch(len(x) == len(y))
	if len(x) > taskLength {
		return parallel.Sum(len(x), taskLength, func(from, to int) complex128 { return Dot(x[from:to], y[from:to]) })
	}
	return simd.Active().Dot(x, y)
}

// RealDot returns Re xᴴy, the inner product of x and y as real vectors.
func RealDot(x, y []complex128) float64 { return real(Dot(x, y)) }

// Copy sets dst to x.
func Copy(dst, x []complex128) {
	mustMatch(len(dst) == len(x))
	if len(x) > taskLength {
		parallel.Ranges(len(x), taskLength, func(from, to int) { copy(dst[from:to], x[from:to]) })
		return
	}
	copy(dst, x)
}

// Scale multiplies x by alpha.
func Scale(alpha float64, x []complex128) { ScaleTo(x, alpha, x) }

// ScaleTo sets dst to alpha·x.
func ScaleTo(dst []complex128, alpha float64, x []complex128) {
	mustMatch(len(dst) == len(x))
	if len(x) > taskLength {
		parallel.Ranges(len(x), taskLength, func(from, to int) { ScaleTo(dst[from:to], alpha, x[from:to]) })
		return
	}
	floats.ScaleTo(reals(dst), alpha, reals(x))
}

// AddScaled adds alpha·x to dst.
func AddScaled(dst []complex128, alpha float64, x []complex128) { AddScaledTo(dst, dst, alpha, x) }

// AddScaledTo sets dst to y + alpha·x.
func AddScaledTo(dst, y []complex128, alpha float64, x []complex128) {
	addMultipleTo(dst, y, complex(alpha, 0), x)
}

func addMultipleTo(dst, y []complex128, alpha complex128, x []complex128) {
	mustMatch(len(dst) == len(x) && len(y) == len(x))
	if len(x) > taskLength {
		parallel.Ranges(len(x), taskLength, func(from, to int) {
			addMultipleTo(dst[from:to], y[from:to], alpha, x[from:to])
		})
		return
	}
	simd.Active().AddMultiple(dst, y, alpha, x)
}

// reals returns the memory of x as real and imaginary parts in turn.
func reals(x []complex128) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// addMultiple adds alpha·x to the start of dst.
func addMultiple(dst []complex128, alpha complex128, x []complex128) {
	addMultipleTo(dst[:len(x)], dst[:len(x)], alpha, x)
}

func times(alpha float64, v complex128) complex128 { return complex(alpha*real(v), alpha*imag(v)) }

func conj(v complex128) complex128 { return complex(real(v), -imag(v)) }
