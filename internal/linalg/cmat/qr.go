package cmat

import (
	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"
)

// The columns of a block are eliminated one by one, and then act on the later ones together.
const qrBlock = 24

// Triangular returns the square R of a QR factorization of the given matrices
// side by side, so that RᴴR is their Gram matrix. Unlike a Cholesky factor of
// that matrix, it keeps full accuracy where columns are nearly dependent. The
// rows are read a panel at a time, so no copy of a tall matrix is made.
func Triangular(parts ...*mat.CDense) *mat.CDense {
	rows, _ := parts[0].Dims()
	cols := 0
	for _, part := range parts {
		partRows, partCols := part.Dims()
		mustMatch(partRows == rows)
		cols += partCols
	}
	const leastPanelRows = 255
	block, panelRows := min(qrBlock, cols), min(max(leastPanelRows, cols/2), rows)
	q := qr{
		r: New(cols, cols), stack: New(block+panelRows, cols),
		columns: New(block, 1+panelRows).RawCMatrix(),
	}
	if cols > block {
		q.block = newReflectors(block+panelRows, block, cols)
	}
	stack := q.stack.RawCMatrix()
	for from := 0; from < rows; from += panelRows {
		height, offset := min(panelRows, rows-from), 0
		for _, part := range parts {
			src := part.RawCMatrix()
			for i := range height {
				copy(row(stack, block+i)[offset:], row(src, from+i))
			}
			offset += src.Cols
		}
		q.columns.Cols = 1 + height
		for first := 0; first < cols; first += block {
			q.eliminate(first, min(block, cols-first))
			if first+block < cols {
				q.updateAfter(first)
			}
		}
	}
	return q.r
}

// qr folds a panel of rows into R.
type qr struct {
	r *mat.CDense
	// stack has room for a block of rows of R, and below that holds the panel.
	stack *mat.CDense
	// Row j of columns is column j of a block of the panel, behind one slot for an element of R.
	columns cblas128.General
	block   *reflectors
}

// eliminate folds count columns from first on into R, and leaves their reflectors in columns.
func (q *qr) eliminate(first, count int) {
	r, stack, columns := q.r.RawCMatrix(), q.stack.RawCMatrix(), q.columns
	for i := 1; i < columns.Cols; i++ {
		for j, v := range row(stack, columns.Rows+i-1)[first:][:count] {
			columns.Data[j*columns.Stride+i] = v
		}
	}
	for k := range count {
		top, v := row(r, first+k)[first:], row(columns, k)
		v[0] = top[k]
		top[k] = reflector(v)
		for j := k + 1; j < count; j++ {
			x := row(columns, j)
			x[0] = top[j]
			applyReflector(x, v)
			top[j] = x[0]
		}
	}
}

// updateAfter applies the reflectors of the block from first on to all later columns.
func (q *qr) updateAfter(first int) {
	r, stack := q.r.RawCMatrix(), q.stack.RawCMatrix()
	length, next := qrBlock+q.columns.Cols-1, first+qrBlock
	adjoint := q.block.reset(length, qrBlock).RawCMatrix()
	for k := range qrBlock {
		// The reflector that acts first is the last of the product.
		v, out := row(q.columns, k), row(adjoint, qrBlock-1-k)
		clear(out[:qrBlock])
		out[k] = conj(v[0])
		for i, element := range v[1:] {
			out[qrBlock+i] = conj(element)
		}
		copy(row(stack, k)[next:], row(r, first+k)[next:])
	}
	q.block.apply(subMatrix(q.stack, 0, next, length, r.Cols-next))
	for k := range qrBlock {
		copy(row(r, first+k)[next:], row(stack, k)[next:])
	}
}
