package cmat

import (
	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// thin is the most elements of a small operand for which packing costs more than it saves.
const thin = 9

// Mul sets dst = a·b. In all products, dst must not overlap a or b.
func Mul(dst, a, b *mat.CDense) { multiply(dst, a, b, gemm.Full, false) }

// MulAdjoint sets dst = a·bᴴ. That takes half the time if a and b are the same.
func MulAdjoint(dst, a, b *mat.CDense) {
	d, x := dst.RawCMatrix(), a.RawCMatrix()
	if a != b || x.Rows*x.Cols <= thin {
		multiply(dst, a, b, gemm.Full, true)
		return
	}
	clearBlock(d)
	gemm.AddComplex(lower(d), 1, whole(x), whole(x).H())
	mirror(d)
}

// MulLower is Mul for a lower triangular b, in half the time.
func MulLower(dst, a, b *mat.CDense) { multiply(dst, a, b, gemm.Lower, false) }

// MulLowerAdjoint is MulAdjoint for a lower triangular b, in half the time.
func MulLowerAdjoint(dst, a, b *mat.CDense) { multiply(dst, a, b, gemm.Lower, true) }

// AddMul adds alpha·a·b to dst.
func AddMul(dst *mat.CDense, alpha float64, a, b *mat.CDense) {
	addProduct(dst.RawCMatrix(), alpha, a.RawCMatrix(), b, gemm.Full, false)
}

func multiply(dst, a, b *mat.CDense, shape gemm.Shape, adjoint bool) {
	clearBlock(dst.RawCMatrix())
	addProduct(dst.RawCMatrix(), 1, a.RawCMatrix(), b, shape, adjoint)
}

// addProduct adds alpha·x·b, or alpha·x·bᴴ, to d.
func addProduct(d cblas128.General, alpha float64, x cblas128.General, b *mat.CDense, shape gemm.Shape, adjoint bool) {
	y := b.RawCMatrix()
	right, rows, cols := gemm.ComplexOf(y, shape), y.Rows, y.Cols
	if adjoint {
		right, rows, cols = right.H(), cols, rows
	}
	mustMatch(d.Rows == x.Rows && x.Cols == rows && d.Cols == cols)
	switch {
	case isVector(d) && isVector(x):
		factor := times(alpha, y.Data[0])
		if adjoint {
			factor = conj(factor)
		}
		addMultiple(d.Data, factor, x.Data[:x.Rows])
	case rows*cols > thin && cols > 1:
		gemm.AddComplex(whole(d), alpha, whole(x), right)
	case adjoint:
		addByRows(d, alpha, x, y)
	default:
		addByRows(d, alpha, x, Adjoint(b).RawCMatrix())
	}
}

// AdjointMul sets dst = aᴴ·b. That takes half the time if a and b are the same.
func AdjointMul(dst, a, b *mat.CDense) {
	d, x, y := dst.RawCMatrix(), a.RawCMatrix(), b.RawCMatrix()
	mustMatch(d.Rows == x.Cols && x.Rows == y.Rows && d.Cols == y.Cols)
	if isVector(x) && isVector(y) {
		d.Data[0] = Dot(x.Data[:x.Rows], y.Data[:y.Rows])
		return
	}
	clearBlock(d)
	shape := gemm.Full
	if a == b {
		shape = gemm.Lower
		defer mirror(d)
	}
	// A small result has too few tiles for the threads, so they share the rows of tall factors.
	const mostParts, tallness = 64, 16
	parts := min(mostParts, x.Rows*(d.Rows+d.Cols)/taskLength, x.Rows/(tallness*max(d.Rows, d.Cols)))
	if parts <= 1 {
		addOverlaps(d, x, y, shape)
		return
	}
	sums := New(parts*d.Rows, d.Cols).RawCMatrix()
	parallel.Each(parts, func(part int) {
		from, to := parallel.Span(x.Rows, parts, part)
		addOverlaps(block(sums, part*d.Rows, 0, d.Rows, d.Cols),
			block(x, from, 0, to-from, x.Cols), block(y, from, 0, to-from, y.Cols), shape)
	})
	for i := range sums.Rows {
		AddScaled(row(d, i%d.Rows), 1, row(sums, i))
	}
}

// Overlaps returns aᴴ·b as a new matrix.
func Overlaps(a, b *mat.CDense) *mat.CDense {
	product := New(a.RawCMatrix().Cols, b.RawCMatrix().Cols)
	AdjointMul(product, a, b)
	return product
}

// isVector reports whether a is one column without gaps, as the factor of a pure state is.
func isVector(a cblas128.General) bool { return a.Cols == 1 && a.Stride == 1 }

func whole(a cblas128.General) gemm.Complex { return gemm.ComplexOf(a, gemm.Full) }

func lower(a cblas128.General) gemm.Complex { return gemm.ComplexOf(a, gemm.Lower) }

func clearBlock(a cblas128.General) {
	switch size := a.Rows * a.Cols; {
	case !compact(a):
		eachRow(a, func(i int) { clear(row(a, i)) })
	case size <= taskLength:
		clear(a.Data[:size])
	default:
		parallel.Ranges(size, taskLength, func(from, to int) { clear(a.Data[from:to]) })
	}
}

// mirror makes a square matrix Hermitian, from its lower triangle.
func mirror(a cblas128.General) {
	// A few rows at a time use all of each cache line that is read down a column.
	parallel.Ranges(a.Rows, max(16, taskLength/a.Rows), func(from, to int) {
		for j := from; j < a.Rows; j++ {
			for i, v := range row(a, j)[from:min(j, to)] {
				a.Data[(from+i)*a.Stride+j] = conj(v)
			}
			if j < to {
				row(a, j)[j] = complex(real(row(a, j)[j]), 0)
			}
		}
	})
}

// addByRows adds alpha·x·yᴴ to d.
func addByRows(d cblas128.General, alpha float64, x, y cblas128.General) {
	tier := simd.Active()
	eachRow(x, func(i int) {
		out, left := row(d, i), row(x, i)
		for j := range out {
			out[j] += times(alpha, tier.Dot(row(y, j), left))
		}
	})
}

// addOverlaps adds xᴴ·y to d, or at least to the part that a shape names.
func addOverlaps(d, x, y cblas128.General, shape gemm.Shape) {
	if d.Rows*d.Cols > thin {
		gemm.AddComplex(gemm.ComplexOf(d, shape), 1, whole(x).H(), whole(y))
		return
	}
	// A panel of rows stays in the cache while every element of d takes its share.
	const panel = 128
	for from := 0; from < x.Rows; from += panel {
		to := min(from+panel, x.Rows)
		for i := range d.Rows {
			for j := range d.Cols {
				var re, im float64
				for k := from; k < to; k++ {
					u, v := x.Data[k*x.Stride+i], y.Data[k*y.Stride+j]
					re += real(u)*real(v) + imag(u)*imag(v)
					im += real(u)*imag(v) - imag(u)*real(v)
				}
				row(d, i)[j] += complex(re, im)
			}
		}
	}
}
