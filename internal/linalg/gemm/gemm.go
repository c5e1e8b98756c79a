// Package gemm multiplies real matrices on the SIMD tiers, with the packed
// blocks of Goto and van de Geijn (2008). The threads never change a bit.
package gemm

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/simd"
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

// A packed block of a stays in the second cache, and a panel of b in the first.
const (
	blockRows    = 96
	blockDepth   = 192
	blockColumns = 1024
)

var (
	leftBuffers  = sync.Pool{New: func() any { return new([]float64) }}
	rightBuffers = sync.Pool{New: func() any { return new([]float64) }}
)

// Mul sets c = a·b. The rows of c must be contiguous, and must not overlap a or b.
func Mul(c, a, b View, threads int) {
	for i := range c.Rows {
		clear(c.Data[i*c.RowStride:][:c.Columns])
	}
	AddMul(c, a, b, threads)
}

// AddMul adds a·b to c, under the conditions of Mul.
func AddMul(c, a, b View, threads int) {
	if c.Rows != a.Rows || a.Columns != b.Rows || c.Columns != b.Columns || c.ColumnStride != 1 {
		panic(mat.ErrShape)
	}
	tier := simd.Active()
	tileRows, tileColumns := tier.ProductTile()
	right := rightBuffers.Get().(*[]float64)
	defer rightBuffers.Put(right)
	for j := 0; j < c.Columns; j += blockColumns {
		for k := 0; k < b.Rows; k += blockDepth {
			part := b.Block(k, j, blockDepth, blockColumns)
			*right = pack(*right, part, tileColumns)
			const worthAThread = 1 << 20
			useful := min(parallel.Threads(threads), 1+c.Rows*part.Rows*part.Columns/worthAThread)
			parallel.For(useful, (c.Rows+blockRows-1)/blockRows, func(_, block int) {
				left := leftBuffers.Get().(*[]float64)
				defer leftBuffers.Put(left)
				*left = pack(*left, a.Block(block*blockRows, k, blockRows, blockDepth).T(), tileRows)
				addBlock(tier, c.Block(block*blockRows, j, blockRows, blockColumns), *left, *right, part.Rows)
			})
		}
	}
}

// pack copies v as compact panels of the given width, the last padded with zeros.
func pack(buffer []float64, v View, width int) []float64 {
	buffer = simd.Grow(buffer, (v.Columns+width-1)/width*width*v.Rows)
	for j := 0; j < v.Columns; j += width {
		panel, columns := buffer[j*v.Rows:][:width*v.Rows], min(width, v.Columns-j)
		if columns < width {
			clear(panel)
		}
		if v.ColumnStride == 1 {
			for k := range v.Rows {
				copy(panel[k*width:][:columns], v.Data[k*v.RowStride+j:])
			}
			continue
		}
		for column := range columns {
			from := (j + column) * v.ColumnStride
			for to := column; to < len(panel); to += width {
				panel[to] = v.Data[from]
				from += v.RowStride
			}
		}
	}
	return buffer
}

func addBlock(tier simd.Tier, c View, left, right []float64, depth int) {
	rows, columns := tier.ProductTile()
	var edge []float64
	for j := 0; j < c.Columns; j += columns {
		for i := 0; i < c.Rows; i += rows {
			tile := c.Block(i, j, rows, columns)
			if tile.Rows == rows && tile.Columns == columns {
				tier.AddProduct(tile.Data, c.RowStride, left[i*depth:], right[j*depth:], depth)
				continue
			}
			edge = simd.Grow(edge, rows*columns)
			clear(edge)
			tier.AddProduct(edge, columns, left[i*depth:], right[j*depth:], depth)
			for row := range tile.Rows {
				for column, sum := range edge[row*columns:][:tile.Columns] {
					tile.Data[row*c.RowStride+column] += sum
				}
			}
		}
	}
}
