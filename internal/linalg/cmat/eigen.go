package cmat

import (
	"math/cmplx"

	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"
)

// Eigen returns the eigenvalues of the Hermitian part of a, descending, and
// orthonormal eigenvectors as the columns of vectors.
func Eigen(a *mat.CDense) (values []float64, vectors *mat.CDense, err error) {
	t, err := tridiagonalize(a)
	if err != nil {
		return nil, nil, err
	}
	rows := identityRows(len(t.diagonal), 0)
	if values, err = tridiagonalEigen(t.diagonal, t.off, rows); err != nil {
		return nil, nil, err
	}
	return rescale(values, t.exponent), t.transformBack(rows), nil
}

// Eigenvalues returns the values that Eigen does, at a fraction of its cost.
func Eigenvalues(a *mat.CDense) ([]float64, error) {
	t, err := tridiagonalize(a)
	if err != nil {
		return nil, err
	}
	values, err := tridiagonalEigen(t.diagonal, t.off, nil)
	return rescale(values, t.exponent), err
}

// reduction is A = 2^exponent·Q·T·Qᴴ, with T real and tridiagonal and
// Q = H₀·H₁⋯diag(phases).
type reduction struct {
	diagonal, off []float64
	phases        []complex128
	exponent      int
	// Row k of reflectors holds the vector of Hₖ to the right of the diagonal.
	reflectors cblas128.General
}

func tridiagonalize(a *mat.CDense) (reduction, error) {
	n, cols := a.Dims()
	mustMatch(n == cols)
	work := Clone(a)
	exponent, err := equilibrate(work)
	if err != nil {
		return reduction{}, err
	}
	// Row i holds column i of A from the diagonal down, so every loop is contiguous.
	w := work.RawCMatrix()
	for i := range n {
		for j := i; j < n; j++ {
			w.Data[i*n+j] = times(0.5, w.Data[j*n+i]+conj(w.Data[i*n+j]))
		}
	}
	t := reduction{
		diagonal: make([]float64, n), off: make([]float64, n-1), phases: make([]complex128, n),
		exponent: exponent, reflectors: w,
	}
	t.phases[0] = 1
	scratch := make([]complex128, n)
	for k := range n - 1 {
		v := row(w, k)[k+1:]
		beta := reflector(v)
		t.off[k], t.phases[k+1] = cmplx.Abs(beta), phase(t.phases[k]*beta)
		reflectBothSides(w, v, scratch[k+1:])
	}
	for k := range n {
		t.diagonal[k] = real(row(w, k)[k])
	}
	return t, nil
}

// reflectBothSides sets the trailing block A of w to H·A·H = A − v·qᴴ − q·vᴴ,
// where H = I − v·vᴴ and q = A·v − ½(vᴴA·v)·v.
func reflectBothSides(w cblas128.General, v, q []complex128) {
	first := w.Rows - len(v)
	clear(q)
	for i := range v {
		column := row(w, first+i)[first+i:]
		q[i] += times(real(column[0]), v[i]) + Dot(column[1:], v[i+1:])
		addMultiple(q[i+1:], v[i], column[1:])
	}
	AddScaled(q, -RealDot(v, q)/2, v)
	for i := range v {
		addTwoMultiples(row(w, first+i)[first+i:], -conj(q[i]), v[i:], -conj(v[i]), q[i:])
	}
}

// transformBack returns the matrix whose column j is Q·rows[j].
func (t reduction) transformBack(rows [][]float64) *mat.CDense {
	// A batch of vectors stays in the cache while the reflectors stream past.
	const batch = 16
	n := len(rows)
	vectors, scratch := make([]complex128, n*n), make([]complex128, min(batch, n)*n)
	for from := 0; from < n; from += batch {
		count := min(batch, n-from)
		for j := range count {
			for i, z := range rows[from+j] {
				scratch[j*n+i] = times(z, t.phases[i])
			}
		}
		for k := n - 2; k >= 0; k-- {
			for j := range count {
				applyReflector(scratch[j*n+k+1:(j+1)*n], row(t.reflectors, k)[k+1:])
			}
		}
		for i := range n {
			for j := range count {
				vectors[i*n+from+j] = scratch[j*n+i]
			}
		}
	}
	return mat.NewCDense(n, n, vectors)
}
