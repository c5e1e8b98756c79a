package cmat

import (
	"math"

	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
)

// InversePositive returns the inverse of the Hermitian matrix a, of which it
// reads the lower triangle. It reports false unless a is finite and positive
// definite to working precision.
func InversePositive(a *mat.CDense) (*mat.CDense, bool) {
	root := New(a.Dims())
	if !InverseRoot(root, Clone(a)) {
		return nil, false
	}
	return Overlaps(root, root), true
}

// InverseRoot sets dst to the lower triangular R with a⁻¹ = Rᴴ·R, which is the inverse of
// the Cholesky factor. It reads a and reports as InversePositive does, and destroys it.
func InverseRoot(dst, a *mat.CDense) bool {
	r, work := dst.RawCMatrix(), a.RawCMatrix()
	mustMatch(work.Rows == work.Cols && r.Rows == work.Rows && r.Cols == work.Rows)
	clearBlock(r)
	least := make([]float64, r.Rows)
	for i := range least {
		// A pivot within the rounding of its own subtraction has no sign.
		least[i] = 4 * epsilon * math.Abs(real(row(work, i)[i]))
	}
	return inverseRoot(r, work, least)
}

// inverseRoot halves the matrix, so that nearly all work is in products. With L = [L₁ 0; B L₂],
// R = [R₁ 0; −R₂·B·R₁ R₂]. r starts as zeros.
func inverseRoot(r, a cblas128.General, least []float64) bool {
	const unblocked = 32
	if a.Rows <= unblocked {
		return inverseRootByRows(r, a, least)
	}
	top := a.Rows / 2
	rest := a.Rows - top
	first, second := block(r, 0, 0, top, top), block(r, top, top, rest, rest)
	if !inverseRoot(first, block(a, 0, 0, top, top), least) {
		return false
	}
	b, corner, schur := block(r, top, 0, rest, top), block(a, top, 0, rest, top), block(a, top, top, rest, rest)
	gemm.AddComplex(whole(b), 1, whole(corner), lower(first).H())
	gemm.AddComplex(lower(schur), -1, whole(b), whole(b).H())
	if !inverseRoot(second, schur, least[top:]) {
		return false
	}
	clearBlock(corner)
	gemm.AddComplex(whole(corner), 1, whole(b), lower(first))
	clearBlock(b)
	gemm.AddComplex(whole(b), -1, lower(second), whole(corner))
	return true
}

// inverseRootByRows turns each row of a into that of L, and solves L·R = I for it.
func inverseRootByRows(r, a cblas128.General, least []float64) bool {
	for i := range a.Rows {
		l, out := row(a, i), row(r, i)[:i+1]
		for j := range i {
			above := row(a, j)
			l[j] = times(1/real(above[j]), l[j]-Dot(above[:j], l[:j]))
		}
		pivot := real(l[i]) - RealDot(l[:i], l[:i])
		if !(pivot > least[i]) {
			return false
		}
		l[i], out[i] = complex(math.Sqrt(pivot), 0), 1
		for k, weight := range l[:i] {
			addMultiple(out, -weight, row(r, k)[:k+1])
		}
		Scale(1/real(l[i]), out)
	}
	return true
}
