// Package gemm multiplies real and complex matrices on the SIMD tiers, with the packed
// blocks of Goto and van de Geijn (2008). The threads never change a bit.
package gemm

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// View is a matrix whose element (i, j) is Data[i·RowStride + j·ColumnStride].
type View struct {
	Data                                   []float64
	Rows, Columns, RowStride, ColumnStride int
}

// Of returns the view of a gonum matrix.
func Of(m *mat.Dense) View {
	raw := m.RawMatrix()
	return View{Data: raw.Data, Rows: raw.Rows, Columns: raw.Cols, RowStride: raw.Stride, ColumnStride: 1}
}

// Compact returns the view of rows that follow each other without a gap.
func Compact(data []float64, rows, columns int) View {
	return View{Data: data, Rows: rows, Columns: columns, RowStride: columns, ColumnStride: 1}
}

// T returns the transpose.
func (v View) T() View {
	return View{Data: v.Data, Rows: v.Columns, Columns: v.Rows, RowStride: v.ColumnStride, ColumnStride: v.RowStride}
}

// Block returns at most rows × columns elements from (i, j) on.
func (v View) Block(i, j, rows, columns int) View {
	v.Data, v.Rows, v.Columns = v.Data[i*v.RowStride+j*v.ColumnStride:], min(rows, v.Rows-i), min(columns, v.Columns-j)
	return v
}

// Mul sets c = a·b. The rows of c must be contiguous, and must not overlap a or b.
func Mul(c, a, b View, threads int) {
	for i := range c.Rows {
		clear(c.Data[i*c.RowStride:][:c.Columns])
	}
	AddMul(c, a, b, threads)
}

// AddMul adds a·b to c, under the conditions of Mul.
func AddMul(c, a, b View, threads int) {
	product{c: c, left: operand{View: a.T()}, right: operand{View: b}, threads: parallel.Threads(threads)}.add()
}
