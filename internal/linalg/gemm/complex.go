package gemm

import (
	"unsafe"

	"gonum.org/v1/gonum/blas/cblas128"

	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// Shape says which elements of a matrix matter. The others must be 0 in a factor of a
// product. In its result, they may or may not be computed.
type Shape int

// Lower and Upper include the diagonal.
const (
	Full Shape = iota
	Lower
	Upper
)

func (s Shape) transposed() Shape { return [...]Shape{Full, Upper, Lower}[s] }

// Complex is a view of a complex matrix.
type Complex struct {
	// parts is the view of the real parts, each of which its imaginary part follows.
	parts      View
	shape      Shape
	conjugated bool
}

// ComplexOf returns the view of a matrix.
func ComplexOf(m cblas128.General, shape Shape) Complex {
	data := unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(m.Data))), 2*len(m.Data))
	parts := View{Data: data, Rows: m.Rows, Columns: m.Cols, RowStride: 2 * m.Stride, ColumnStride: 2}
	return Complex{parts: parts, shape: shape}
}

// H returns the adjoint.
func (c Complex) H() Complex { return Complex{c.parts.T(), c.shape.transposed(), !c.conjugated} }

// AddComplex adds alpha·a·b to c, on the spare threads. c is no adjoint, and must not overlap a or b.
//
// It is one real product: (p + qi)·(r + si) is the row (p, q) times the matrix [r s; −s r].
func AddComplex(c Complex, alpha float64, a, b Complex) {
	p := product{
		c: c.parts, shape: c.shape, threads: parallel.Spare(),
		left:  operand{View: a.parts.T(), form: rowPairs, shape: a.shape.transposed(), re: alpha, im: alpha},
		right: operand{View: b.parts, form: squares, shape: b.shape, re: 1, im: 1},
	}
	if a.conjugated {
		p.left.im = -alpha
	}
	if b.conjugated {
		p.right.im = -1
	}
	p.c.Columns, p.c.ColumnStride = 2*p.c.Columns, 1
	p.add()
}
