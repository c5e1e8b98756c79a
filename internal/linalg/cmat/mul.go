package cmat

import (
	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
)

// thin is the most elements of a small operand for which packing costs more than it saves.
const thin = 9

// Mul sets dst = a·b. dst must not overlap a or b.
func Mul(dst, a, b *mat.CDense) {
	d, x, y := dst.RawCMatrix(), a.RawCMatrix(), b.RawCMatrix()
	mustMatch(d.Rows == x.Rows && x.Cols == y.Rows && d.Cols == y.Cols)
	if isVector(d) && isVector(x) {
		out, factor := d.Data[:d.Rows], y.Data[0]
		for i, v := range x.Data[:len(out)] {
			out[i] = v * factor
		}
		return
	}
	if y.Rows*y.Cols <= thin || y.Cols == 1 {
		mulByRows(d, x, Adjoint(b).RawCMatrix())
		return
	}
	// (p + qi)·(r + si) is the row (p, q) times the matrix [r s; −s r].
	expanded := New(2*y.Rows, y.Cols).RawCMatrix()
	for k := range y.Rows {
		copy(row(expanded, 2*k), row(y, k))
		turned := row(expanded, 2*k+1)
		for j, v := range row(y, k) {
			turned[j] = complex(-imag(v), real(v))
		}
	}
	gemm.Mul(interleaved(d), interleaved(x), interleaved(expanded), 1)
}

// MulAdjoint sets dst = a·bᴴ. dst must not overlap a or b.
func MulAdjoint(dst, a, b *mat.CDense) { Mul(dst, a, Adjoint(b)) }

// AdjointMul sets dst = aᴴ·b. dst must not overlap a or b.
func AdjointMul(dst, a, b *mat.CDense) {
	d, x, y := dst.RawCMatrix(), a.RawCMatrix(), b.RawCMatrix()
	mustMatch(d.Rows == x.Cols && x.Rows == y.Rows && d.Cols == y.Cols)
	if isVector(x) && isVector(y) {
		d.Data[0] = Dot(x.Data[:x.Rows], y.Data[:y.Rows])
		return
	}
	if d.Rows*d.Cols <= thin {
		mulByColumns(d, x, y)
		return
	}
	// Rows 2i and 2i+1 of parts hold Re(a)ᵀ·b and Im(a)ᵀ·b.
	parts := New(2*d.Rows, d.Cols).RawCMatrix()
	gemm.AddMul(interleaved(parts), interleaved(x).T(), interleaved(y), 1)
	for i := range d.Rows {
		out, second := row(d, i), row(parts, 2*i+1)
		for j, first := range row(parts, 2*i) {
			out[j] = first + complex(imag(second[j]), -real(second[j]))
		}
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

// interleaved returns a as a real matrix with twice the columns.
func interleaved(a cblas128.General) gemm.View {
	return gemm.View{Data: reals(a.Data), Rows: a.Rows, Columns: 2 * a.Cols, RowStride: 2 * a.Stride, ColumnStride: 1}
}

// mulByRows sets d = x·yᴴ.
func mulByRows(d, x, y cblas128.General) {
	for i := range d.Rows {
		out, left := row(d, i), row(x, i)
		for j := range out {
			right := y.Data[j*y.Stride:][:len(left)]
			var re, im float64
			for k, u := range left {
				v := right[k]
				re += real(u)*real(v) + imag(u)*imag(v)
				im += imag(u)*real(v) - real(u)*imag(v)
			}
			out[j] = complex(re, im)
		}
	}
}

// mulByColumns sets d = xᴴ·y.
func mulByColumns(d, x, y cblas128.General) {
	for i := range d.Rows {
		clear(row(d, i))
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
