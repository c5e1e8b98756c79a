package cmat

import "gonum.org/v1/gonum/mat"

// Principal returns the leading columns, at most count, of a matrix W with
// W·Wᴴ = u·uᴴ whose columns are orthogonal, and the squared lengths of all
// columns of W, largest first.
func Principal(u *mat.CDense, count int) (leading *mat.CDense, squares []float64, err error) {
	rows, rank := u.Dims()
	squares, vectors, err := Eigen(Overlaps(u, u))
	if err != nil {
		return nil, nil, err
	}
	count = min(count, rank)
	leading = New(rows, count)
	Mul(leading, u, Columns(vectors, 0, count))
	return leading, squares, nil
}
