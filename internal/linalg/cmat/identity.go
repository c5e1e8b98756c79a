package cmat

import "gonum.org/v1/gonum/mat"

// Identity returns the first columns of the identity matrix of order rows.
func Identity(rows, cols int) *mat.CDense {
	identity := New(rows, cols)
	for i := range min(rows, cols) {
		identity.Set(i, i, 1)
	}
	return identity
}
