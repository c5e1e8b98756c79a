// Package cmat supplies the complex linear algebra that gonum lacks.
//
// Matrices are row-major *mat.CDense and may be views with a wider stride.
// Shapes that do not match are a bug in the caller, and panic.
package cmat

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"
)

// New returns a zero matrix with at least one row and one column.
func New(rows, cols int) *mat.CDense { return mat.NewCDense(rows, cols, nil) }

// Clone returns a compact copy of a.
func Clone(a *mat.CDense) *mat.CDense {
	_, cols := a.Dims()
	return Columns(a, 0, cols)
}

// Data returns the elements of a, row by row, without copying. It panics for a
// view that has gaps between its rows.
func Data(a *mat.CDense) []complex128 {
	raw := a.RawCMatrix()
	if !compact(raw) {
		panic("cmat: matrix is not compact")
	}
	return raw.Data[:raw.Rows*raw.Cols]
}

// Random returns a matrix of independent complex Gaussians with E|z|² = 1.
func Random(rows, cols int, rng *rand.Rand) *mat.CDense {
	data := make([]complex128, rows*cols)
	for i := range data {
		data[i] = complex(rng.NormFloat64()/math.Sqrt2, rng.NormFloat64()/math.Sqrt2)
	}
	return mat.NewCDense(rows, cols, data)
}

// Column returns a copy of column j.
func Column(a *mat.CDense, j int) []complex128 { return Data(Columns(a, j, j+1)) }

// Columns returns a compact copy of the columns in [from, to).
func Columns(a *mat.CDense, from, to int) *mat.CDense {
	src := a.RawCMatrix()
	mustMatch(0 <= from && from < to && to <= src.Cols)
	out := New(src.Rows, to-from)
	dst := out.RawCMatrix()
	for i := range src.Rows {
		copy(row(dst, i), row(src, i)[from:])
	}
	return out
}

// Concat returns the columns of a followed by those of b.
func Concat(a, b *mat.CDense) *mat.CDense {
	left, right := a.RawCMatrix(), b.RawCMatrix()
	mustMatch(left.Rows == right.Rows)
	out := New(left.Rows, left.Cols+right.Cols)
	dst := out.RawCMatrix()
	for i := range dst.Rows {
		copy(row(dst, i), row(left, i))
		copy(row(dst, i)[left.Cols:], row(right, i))
	}
	return out
}

// Adjoint returns aᴴ as a new matrix.
func Adjoint(a *mat.CDense) *mat.CDense {
	src := a.RawCMatrix()
	data := make([]complex128, src.Rows*src.Cols)
	for i := range src.Rows {
		for j, v := range row(src, i) {
			data[j*src.Rows+i] = conj(v)
		}
	}
	return mat.NewCDense(src.Cols, src.Rows, data)
}

func row(a cblas128.General, i int) []complex128 { return a.Data[i*a.Stride:][:a.Cols] }

func compact(a cblas128.General) bool { return a.Stride == a.Cols || a.Rows == 1 }

func mustMatch(ok bool) {
	if !ok {
		panic(mat.ErrShape)
	}
}
