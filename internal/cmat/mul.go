package cmat

import (
	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"
)

// Mul sets dst = a·b. dst must not overlap a or b.
func Mul(dst, a, b *mat.CDense) {
	d, x, y := dst.RawCMatrix(), a.RawCMatrix(), b.RawCMatrix()
	mustMatch(d.Rows == x.Rows && x.Cols == y.Rows && d.Cols == y.Cols)
	// The rows of a thin b are too short to loop over, so its columns are made contiguous.
	if y.Cols <= thin {
		MulAdjoint(dst, a, Adjoint(b))
		return
	}
	for i := range d.Rows {
		out, weights := row(d, i), row(x, i)
		clear(out)
		k := 0
		for ; k+1 < len(weights); k += 2 {
			addTwoMultiples(out, weights[k], row(y, k), weights[k+1], row(y, k+1))
		}
		if k < len(weights) {
			addMultiple(out, weights[k], row(y, k))
		}
	}
}

// thin is the most columns for which a loop along a row costs more than it does.
const thin = 4

// MulAdjoint sets dst = a·bᴴ. dst must not overlap a or b.
func MulAdjoint(dst, a, b *mat.CDense) {
	d, x, y := dst.RawCMatrix(), a.RawCMatrix(), b.RawCMatrix()
	mustMatch(d.Rows == x.Rows && x.Cols == y.Cols && d.Cols == y.Rows)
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

// AdjointMul sets dst = aᴴ·b. dst must not overlap a or b.
func AdjointMul(dst, a, b *mat.CDense) {
	d, x, y := dst.RawCMatrix(), a.RawCMatrix(), b.RawCMatrix()
	mustMatch(d.Rows == x.Cols && x.Rows == y.Rows && d.Cols == y.Cols)
	for i := range d.Rows {
		clear(row(d, i))
	}
	// A panel of rows stays in the cache while every element of dst takes its share.
	const panel = 128
	for from := 0; from < x.Rows; from += panel {
		to := min(from+panel, x.Rows)
		for i := range d.Rows {
			if out := row(d, i); len(out) <= thin {
				for j := range out {
					out[j] += columnDot(x, i, y, j, from, to)
				}
			} else {
				addWeightedRows(out, x, i, y, from, to)
			}
		}
	}
}

// columnDot returns Σₖ conj(x[k,i])·y[k,j] over k in [from, to).
func columnDot(x cblas128.General, i int, y cblas128.General, j, from, to int) complex128 {
	var re, im float64
	for k := from; k < to; k++ {
		u, v := x.Data[k*x.Stride+i], y.Data[k*y.Stride+j]
		re += real(u)*real(v) + imag(u)*imag(v)
		im += real(u)*imag(v) - imag(u)*real(v)
	}
	return complex(re, im)
}

// addWeightedRows adds Σₖ conj(x[k,i])·y[k,:] over k in [from, to) to out.
func addWeightedRows(out []complex128, x cblas128.General, i int, y cblas128.General, from, to int) {
	k := from
	for ; k+1 < to; k += 2 {
		addTwoMultiples(out, conj(x.Data[k*x.Stride+i]), row(y, k), conj(x.Data[(k+1)*x.Stride+i]), row(y, k+1))
	}
	if k < to {
		addMultiple(out, conj(x.Data[k*x.Stride+i]), row(y, k))
	}
}

// addTwoMultiples adds alpha·x + beta·y to dst, with one store for the two.
func addTwoMultiples(dst []complex128, alpha complex128, x []complex128, beta complex128, y []complex128) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] += alpha*x[i] + beta*y[i]
	}
}
