package matrixproduct

import (
	"math"
	"math/cmplx"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// cutoff is the length of what one factorization may drop from a normalized state.
const cutoff = 1e-12

// matrix is stored by rows. Most are too small to repay the packing of cmat's products.
type matrix struct {
	rows, columns int
	data          []complex128
}

func newMatrix(rows, columns int) matrix {
	return matrix{rows, columns, make([]complex128, rows*columns)}
}

func (m matrix) row(i int) []complex128 { return m.data[i*m.columns:][:m.columns] }

func (m matrix) withRows(rows int) matrix { return matrix{rows, len(m.data) / rows, m.data} }

func (m matrix) withColumns(columns int) matrix { return m.withRows(len(m.data) / columns) }

func (m matrix) transpose() matrix {
	t := newMatrix(m.columns, m.rows)
	for i := range m.rows {
		for j, value := range m.row(i) {
			t.data[j*m.rows+i] = value
		}
	}
	return t
}

func (m matrix) times(right matrix) matrix {
	product := newMatrix(m.rows, right.columns)
	for i := range m.rows {
		for k, value := range m.row(i) {
			if value != 0 {
				addScaled(product.row(i), value, right.row(k))
			}
		}
	}
	return product
}

func addScaled(dst []complex128, factor complex128, src []complex128) {
	for i, value := range src {
		dst[i] += factor * value
	}
}

// removeComponent makes v orthogonal to a unit vector, and returns the coefficient that it had.
func removeComponent(v, unit []complex128) (coefficient complex128) {
	for i, value := range unit {
		coefficient += cmplx.Conj(value) * v[i]
	}
	if coefficient != 0 {
		addScaled(v, -coefficient, unit)
	}
	return coefficient
}

// factorRows returns m = coefficients·basis to within the cutoff, where basis has few and orthonormal rows.
// It is Gram-Schmidt with the longest row first, which reveals the rank. It overwrites m.
func (m matrix) factorRows() (coefficients, basis matrix) {
	basis.columns = m.columns
	transposed := matrix{columns: m.rows}
	for basis.rows < min(m.rows, m.columns) {
		var longest int
		var largest, remaining float64
		for i := range m.rows {
			length := cmat.RealDot(m.row(i), m.row(i))
			remaining += length
			if length > largest {
				longest, largest = i, length
			}
		}
		if remaining <= cutoff*cutoff && basis.rows > 0 {
			break
		}
		basis.data = append(basis.data, m.row(longest)...)
		unit := basis.row(basis.rows)
		for i := range basis.rows { // A short remainder has lost its orthogonality to rounding.
			removeComponent(unit, basis.row(i))
		}
		if length := math.Sqrt(cmat.RealDot(unit, unit)); length > 0 {
			cmat.Scale(1/length, unit)
		}
		for i := range m.rows {
			transposed.data = append(transposed.data, removeComponent(m.row(i), unit))
		}
		basis.rows++
		transposed.rows++
	}
	return transposed.transpose(), basis
}

// factorColumns returns m = basis·coefficients, where basis has orthonormal columns.
func (m matrix) factorColumns() (basis, coefficients matrix) {
	coefficients, basis = m.transpose().factorRows()
	return basis.transpose(), coefficients.transpose()
}
