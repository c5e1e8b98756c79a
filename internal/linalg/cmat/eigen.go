package cmat

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// Eigen returns the eigenvalues of the Hermitian part of a, descending, and
// orthonormal eigenvectors as the columns of vectors.
func Eigen(a *mat.CDense) (values []float64, vectors *mat.CDense, err error) {
	return EigenContext(context.Background(), a, nil)
}

// EigenContext is Eigen for a matrix that may take long. It stops when ctx is cancelled, and now
// and then tells report, unless that is nil, the percentage of the work that is done.
func EigenContext(
	ctx context.Context, a *mat.CDense, report func(percent int),
) (values []float64, vectors *mat.CDense, err error) {
	// These are about the percentages of the time at which the first two steps end.
	const reduced, rotated = 35, 60
	t, err := tridiagonalize(a, watch{ctx, report, 0, reduced})
	if err != nil {
		return nil, nil, err
	}
	if len(t.diagonal) <= maxUnblocked {
		values, vectors, err = t.unblockedEigen()
		return rescale(values, t.exponent), vectors, err
	}
	if values, vectors, err = t.phasedEigen(watch{ctx, report, reduced, rotated}); err != nil {
		return nil, nil, err
	}
	if err := t.transformBack(vectors, watch{ctx, report, rotated, 100}); err != nil {
		return nil, nil, err
	}
	return rescale(values, t.exponent), vectors, nil
}

// Eigenvalues returns the values that Eigen does, at a fraction of its cost.
func Eigenvalues(a *mat.CDense) ([]float64, error) {
	t, err := tridiagonalize(a, watch{ctx: context.Background()})
	if err != nil {
		return nil, err
	}
	values, err := tridiagonalEigen(t.diagonal, t.off, nil)
	return rescale(values, t.exponent), err
}

// watch follows a step that makes up the percentages [from, to] of the work.
type watch struct {
	ctx      context.Context
	report   func(percent int)
	from, to float64
}

// reached reports a share of the step as done, and returns the reason to stop if there is one.
func (w watch) reached(share float64) error {
	if w.report != nil {
		w.report(int(w.from + share*(w.to-w.from)))
	}
	return w.ctx.Err()
}
