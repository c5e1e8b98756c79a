package pauli

import (
	"gonum.org/v1/gonum/blas/cblas128"

	"github.com/qtomo/qtomo/internal/linalg/simd"
)

// split writes the columns of u one after another in the kernels' layout, with
// amplitude j taken from row j xor flip.
func split(tier simd.Tier, dst []float64, u cblas128.General, flip int) {
	lanes := tier.Lanes()
	for column := range u.Cols {
		out := dst[2*u.Rows*column:]
		for first := 0; first < u.Rows; first += lanes {
			re, im := out[2*first:][:lanes], out[2*first+lanes:][:lanes]
			for lane := range re {
				v := u.Data[((first+lane)^flip)*u.Stride+column]
				re[lane], im[lane] = real(v), imag(v)
			}
		}
	}
}

// addUnsplit is the transpose of split: it adds src to dst, and clears src.
func addUnsplit(tier simd.Tier, dst cblas128.General, src []float64, flip int) {
	lanes := tier.Lanes()
	for column := range dst.Cols {
		in := src[2*dst.Rows*column:]
		for first := 0; first < dst.Rows; first += lanes {
			re, im := in[2*first:][:lanes], in[2*first+lanes:][:lanes]
			for lane := range re {
				dst.Data[((first+lane)^flip)*dst.Stride+column] += complex(re[lane], im[lane])
				re[lane], im[lane] = 0, 0
			}
		}
	}
}

// zero is mat.CDense's Zero, which is slow on a single column.
func zero(m cblas128.General) {
	if m.Stride == m.Cols {
		clear(m.Data[:m.Rows*m.Cols])
		return
	}
	for j := range m.Rows {
		clear(row(m, j))
	}
}

// splitVector returns v in the kernels' layout, in buffer if it has room.
func splitVector(tier simd.Tier, buffer []float64, v []complex128) []float64 {
	buffer = simd.Grow(buffer, 2*len(v))
	split(tier, buffer, cblas128.General{Rows: len(v), Cols: 1, Stride: 1, Data: v}, 0)
	return buffer
}
