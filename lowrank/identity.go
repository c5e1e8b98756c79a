package lowrank

import "github.com/qtomo/qtomo/internal/linalg/gemm"

// Identity is the operator that lists a whole matrix, row by row.
type Identity struct {
	Rows, Columns int
	// Threads limits the parallel work; 0 uses every core.
	Threads int
}

// Dims returns the number of elements, and the shape.
func (o Identity) Dims() (values, rows, columns int) { return o.Rows * o.Columns, o.Rows, o.Columns }

// Forward sets dst to U·Vᵀ.
func (o Identity) Forward(dst []float64, x Factors) {
	gemm.Mul(gemm.Compact(dst, o.Rows, o.Columns), gemm.Of(x.U), gemm.Of(x.V).T(), o.Threads)
}

// Adjoint multiplies the factors by the matrix y.
func (o Identity) Adjoint(dst Factors, y []float64, x Factors) {
	matrix := gemm.Compact(y, o.Rows, o.Columns)
	if dst.U != nil {
		gemm.Mul(gemm.Of(dst.U), matrix, gemm.Of(x.V), o.Threads)
	}
	if dst.V != nil {
		gemm.Mul(gemm.Of(dst.V), matrix.T(), gemm.Of(x.U), o.Threads)
	}
}
