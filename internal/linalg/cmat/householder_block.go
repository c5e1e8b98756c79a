package cmat

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// blockSize returns how many reflectors of a given length are applied at once. The work
// of joining them grows with their number, and must stay small beside that of applying them.
func blockSize(length int) int { return min(max(length/64*6, 12), 96) }

// reflectors is a product of reflectors in the compact form H₀·H₁⋯ = I − V·T·Vᴴ
// (Schreiber and Van Loan, 1989), with the space to apply it.
type reflectors struct {
	// adjoint is Vᴴ.
	adjoint *mat.CDense

	vectorSpace, overlapSpace, weightSpace, changeSpace []complex128
}

// newReflectors makes room for count vectors of a length, and for a matrix of cols columns.
func newReflectors(length, count, cols int) *reflectors {
	return &reflectors{
		vectorSpace: make([]complex128, count*length), changeSpace: make([]complex128, length*cols),
		overlapSpace: make([]complex128, count*cols), weightSpace: make([]complex128, count*cols),
	}
}

// reset returns Vᴴ, for the caller to fill.
func (r *reflectors) reset(length, count int) *mat.CDense {
	r.adjoint = shaped(r.vectorSpace, count, length)
	return r.adjoint
}

// apply sets x = H₀·H₁⋯x.
func (r *reflectors) apply(x *mat.CDense) {
	count, _ := r.adjoint.Dims()
	rows, cols := x.Dims()
	overlaps, weights := shaped(r.overlapSpace, count, cols), shaped(r.weightSpace, count, cols)
	change := shaped(r.changeSpace, rows, cols)
	Mul(overlaps, r.adjoint, x)
	Mul(weights, r.coupling(), overlaps)
	AdjointMul(change, r.adjoint, weights)
	parallel.Ranges(rows, rowsPerTask(cols), func(from, to int) {
		for i := from; i < to; i++ {
			AddScaled(row(x.RawCMatrix(), i), -1, row(change.RawCMatrix(), i))
		}
	})
}

// coupling returns T, the inverse of I plus the part of VᴴV above the diagonal.
func (r *reflectors) coupling() *mat.CDense {
	count, _ := r.adjoint.Dims()
	gram, inverse := New(count, count), New(count, count)
	MulAdjoint(gram, r.adjoint, r.adjoint)
	g, t := gram.RawCMatrix(), inverse.RawCMatrix()
	for i := count - 1; i >= 0; i-- {
		row(t, i)[i] = 1
		for j := i + 1; j < count; j++ {
			addMultiple(row(t, i)[j:], -row(g, i)[j], row(t, j)[j:])
		}
	}
	return inverse
}

func shaped(space []complex128, rows, cols int) *mat.CDense {
	return mat.NewCDense(rows, cols, space[:rows*cols])
}

// subMatrix returns a view of rows × cols elements from (i, j) on.
func subMatrix(a *mat.CDense, i, j, rows, cols int) *mat.CDense {
	return a.Slice(i, i+rows, j, j+cols).(*mat.CDense)
}
