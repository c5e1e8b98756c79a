package cmat

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// InversePositive returns the inverse of the Hermitian matrix a, of which it
// reads the lower triangle. It reports false unless a is finite and positive
// definite to working precision.
func InversePositive(a *mat.CDense) (*mat.CDense, bool) {
	lower, ok := cholesky(a)
	if !ok {
		return nil, false
	}
	l := lower.RawCMatrix()
	root := New(l.Rows, l.Rows)
	w := root.RawCMatrix()
	// L·W = I row by row, and then a⁻¹ = WᴴW.
	for i := range l.Rows {
		out := row(w, i)[:i+1]
		out[i] = 1
		for k, weight := range row(l, i)[:i] {
			addMultiple(out, -weight, row(w, k)[:k+1])
		}
		Scale(1/real(row(l, i)[i]), out)
	}
	return Overlaps(root, root), true
}

// cholesky returns the lower triangular L with a = L·Lᴴ.
func cholesky(a *mat.CDense) (*mat.CDense, bool) {
	src := a.RawCMatrix()
	mustMatch(src.Rows == src.Cols)
	lower := New(src.Rows, src.Rows)
	l := lower.RawCMatrix()
	for i := range l.Rows {
		in, out := row(src, i), row(l, i)
		for j := range i {
			above := row(l, j)
			out[j] = times(1/real(above[j]), in[j]-Dot(above[:j], out[:j]))
		}
		pivot := real(in[i]) - RealDot(out[:i], out[:i])
		// A pivot within the rounding of its own subtraction has no sign.
		if !(pivot > 4*epsilon*math.Abs(real(in[i]))) {
			return nil, false
		}
		out[i] = complex(math.Sqrt(pivot), 0)
	}
	return lower, true
}
