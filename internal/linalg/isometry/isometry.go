// Package isometry turns any matrix with independent rows into one with orthonormal rows, and
// carries gradients back through that step. So a solver can vary an isometry freely.
package isometry

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// Rows is A = L⁻¹·B, for a matrix B and the lower triangle L that makes the rows of A orthonormal.
type Rows struct {
	Count, Length int
	// Data holds A by rows.
	Data  []complex128
	lower []complex128
}

// Of overwrites the matrix B of so many rows with A, by the method of Gram and Schmidt.
// It reports false if the rows are dependent or not finite.
func Of(data []complex128, count int) (Rows, bool) {
	r := Rows{count, len(data) / count, data, make([]complex128, count*count)}
	for i := range count {
		row := r.row(data, i)
		before := cmat.Norm(row)
		// The second pass removes what rounding left of the first.
		for range 2 {
			for j := range i {
				overlap := cmat.Dot(r.row(data, j), row)
				r.lower[i*count+j] += overlap
				cmplxs.AddScaled(row, -overlap, r.row(data, j))
			}
		}
		const dependent = 1e-13
		norm := cmat.Norm(row)
		if !(norm > dependent*before) {
			return r, false
		}
		r.lower[i*count+i] = complex(norm, 0)
		cmat.Scale(1/norm, row)
	}
	return r, true
}

func (r Rows) row(data []complex128, i int) []complex128 { return data[i*r.Length:][:r.Length] }

// PullBack turns a gradient G in A into that in B, in place: L⁻ᴴ·(G − (K + Kᴴ)·A), where K is the
// lower triangle of G·Aᴴ with half of its diagonal.
func (r Rows) PullBack(gradient []complex128) {
	n := r.Count
	k := make([]complex128, n*n)
	for i := range n {
		for j := range i + 1 {
			overlap := cmat.Dot(r.row(r.Data, j), r.row(gradient, i))
			k[i*n+j], k[j*n+i] = overlap, cmplx.Conj(overlap)
		}
		k[i*n+i] = complex(real(k[i*n+i]), 0)
	}
	for i := n - 1; i >= 0; i-- {
		row := r.row(gradient, i)
		for j := range n {
			cmplxs.AddScaled(row, -k[i*n+j], r.row(r.Data, j))
			if j > i {
				cmplxs.AddScaled(row, -cmplx.Conj(r.lower[j*n+i]), r.row(gradient, j))
			}
		}
		cmat.Scale(1/real(r.lower[i*n+i]), row)
	}
}

// Complement returns the orthonormal rows that complete those of an isometry to a unitary matrix.
func Complement(data []complex128, count int) []complex128 {
	length := len(data) / count
	all := Rows{Length: length, Data: slices.Grow(slices.Clone(data), length*length)}
	// covered holds the squared length of each unit vector's part within the rows so far.
	covered := make([]float64, length)
	for i := range length {
		if i >= count {
			all.Data = append(all.Data, make([]complex128, length)...)
			row := all.row(all.Data, i)
			row[floats.MinIdx(covered)] = 1
			for j := range i {
				cmplxs.AddScaled(row, -cmat.Dot(all.row(all.Data, j), row), all.row(all.Data, j))
			}
			cmat.Scale(1/cmat.Norm(row), row)
		}
		for j, element := range all.row(all.Data, i) {
			covered[j] += real(element)*real(element) + imag(element)*imag(element)
		}
	}
	return all.Data[len(data):]
}
