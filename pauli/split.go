package pauli

import (
	"gonum.org/v1/gonum/blas/cblas128"

	"github.com/qtomo/qtomo/internal/simd"
)

// split writes the columns of u one after another in the kernels' layout, with
// amplitude j taken from row j xor flip.
func split(tier simd.Tier, dst []float64, u cblas128.General, flip int) {
	lanes := tier.Lanes()
	for column := range u.Cols {
		out := dst[2*u.Rows*column:]
		for j := range u.Rows {
			v, at := u.Data[(j^flip)*u.Stride+column], tier.SplitIndex(j)
			out[at], out[at+lanes] = real(v), imag(v)
		}
	}
}

// addUnsplit is the transpose of split: it adds src to dst, and clears src.
func addUnsplit(tier simd.Tier, dst cblas128.General, src []float64, flip int) {
	lanes := tier.Lanes()
	for column := range dst.Cols {
		in := src[2*dst.Rows*column:]
		for j := range dst.Rows {
			at := tier.SplitIndex(j)
			dst.Data[(j^flip)*dst.Stride+column] += complex(in[at], in[at+lanes])
		}
	}
	clear(src)
}

// splitVector returns v in the kernels' layout, in buffer if it has room.
func splitVector(tier simd.Tier, buffer []float64, v []complex128) []float64 {
	buffer = simd.Grow(buffer, 2*len(v))
	split(tier, buffer, cblas128.General{Rows: len(v), Cols: 1, Stride: 1, Data: v}, 0)
	return buffer
}
