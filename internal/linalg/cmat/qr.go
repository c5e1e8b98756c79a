package cmat

import "gonum.org/v1/gonum/mat"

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
	triangle := New(cols, cols)
	r := triangle.RawCMatrix()
	// Row j of panel is column j of the input, behind one slot for an element of R.
	const panelRows = 255
	panel := New(cols, 1+min(panelRows, rows)).RawCMatrix()
	for from := 0; from < rows; from += panelRows {
		panel.Cols = 1 + min(panelRows, rows-from)
		offset := 0
		for _, part := range parts {
			src := part.RawCMatrix()
			for i := 1; i < panel.Cols; i++ {
				for j, v := range row(src, from+i-1) {
					panel.Data[(offset+j)*panel.Stride+i] = v
				}
			}
			offset += src.Cols
		}
		for k := range cols {
			top, v := row(r, k), row(panel, k)
			v[0] = top[k]
			top[k] = reflector(v)
			for j := k + 1; j < cols; j++ {
				x := row(panel, j)
				x[0] = top[j]
				applyReflector(x, v)
				top[j] = x[0]
			}
		}
	}
	return triangle
}
