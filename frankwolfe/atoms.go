package frankwolfe

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// atoms is X = Σ weightₖ·vₖ·vₖᴴ + floor·I/n. When it is full it keeps the
// leading eigenvectors, and moves the weight of the others to the floor.
type atoms struct {
	// Row k of vectors holds vₖ, which has length 1.
	vectors *mat.CDense
	weights []float64
	floor   float64
	keep    int
	// truncated says that X has lost weight to the floor since A(X) was computed from it.
	truncated bool
}

func newAtoms(dim, maxRank int) *atoms {
	keep := min(dim, maxRank)
	return &atoms{vectors: cmat.New(2*keep, dim), floor: 1, keep: keep}
}

// mix sets X to (1 − γ)·X + γ·v·vᴴ.
func (a *atoms) mix(gamma float64, v []complex128) error {
	if len(a.weights) == 2*a.keep {
		if err := a.compress(); err != nil {
			return err
		}
	}
	a.floor *= 1 - gamma
	floats.Scale(1-gamma, a.weights)
	copy(a.row(len(a.weights)), v)
	a.weights = append(a.weights, gamma)
	return nil
}

func (a *atoms) row(k int) []complex128 {
	_, dim := a.vectors.Dims()
	return cmat.Data(a.vectors)[k*dim:][:dim]
}

// factor returns the columns √weightₖ·vₖ, or one column of zeros if there are none.
func (a *atoms) factor() *mat.CDense {
	_, dim := a.vectors.Dims()
	factor := cmat.New(dim, max(1, len(a.weights)))
	data := cmat.Data(factor)
	for k, weight := range a.weights {
		root := complex(math.Sqrt(weight), 0)
		for j, element := range a.row(k) {
			data[j*len(a.weights)+k] = root * element
		}
	}
	return factor
}

func (a *atoms) compress() error {
	rotated, shares, err := cmat.Principal(a.factor(), a.keep)
	if err != nil {
		return err
	}
	// Smaller shares are rounding errors of the Gram matrix.
	least := 1e-14 * shares[0]
	a.weights = a.weights[:0]
	for k, share := range shares {
		switch {
		case share <= least:
		case k < a.keep:
			copy(a.row(k), cmat.Column(rotated, k))
			cmat.Scale(1/math.Sqrt(share), a.row(k))
			a.weights = append(a.weights, share)
		default:
			a.floor, a.truncated = a.floor+share, true
		}
	}
	return nil
}
