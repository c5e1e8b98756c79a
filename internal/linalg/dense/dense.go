// Package dense holds the operations on tall real matrices that low-rank solvers
// share, on the project's own matrix product.
package dense

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
	"github.com/qtomo/qtomo/solver"
)

func product(a, b gemm.View, threads int) *mat.Dense {
	c := mat.NewDense(a.Rows, b.Columns, nil)
	gemm.AddMul(gemm.Of(c), a, b, threads)
	return c
}

// Mul returns a·b.
func Mul(a, b *mat.Dense, threads int) *mat.Dense { return product(gemm.Of(a), gemm.Of(b), threads) }

// TMul returns aᵀ·b.
func TMul(a, b *mat.Dense, threads int) *mat.Dense {
	return product(gemm.Of(a).T(), gemm.Of(b), threads)
}

// MulT returns a·bᵀ.
func MulT(a, b *mat.Dense, threads int) *mat.Dense {
	return product(gemm.Of(a), gemm.Of(b).T(), threads)
}

// Data returns the elements of a compact matrix, without copying.
func Data(a *mat.Dense) []float64 {
	raw := a.RawMatrix()
	if raw.Stride != raw.Cols && raw.Rows > 1 {
		panic("dense: matrix is not compact")
	}
	return raw.Data[:raw.Rows*raw.Cols]
}

// Dot returns tr(aᵀ·b) of compact matrices.
func Dot(a, b *mat.Dense) float64 { return floats.Dot(Data(a), Data(b)) }

// Random returns a matrix of independent standard Gaussians.
func Random(rows, columns int, rng *rand.Rand) *mat.Dense {
	data := make([]float64, rows*columns)
	for i := range data {
		data[i] = rng.NormFloat64()
	}
	return mat.NewDense(rows, columns, data)
}

// Identity returns the matrix that holds an identity from the row first on, and zeros elsewhere.
func Identity(rows, columns, first int) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	for j := range columns {
		m.Set(first+j, j, 1)
	}
	return m
}

// ExpandedSVD returns the thin SVD of left·core·rightᵀ, where left and right have
// orthonormal columns. Its only error is solver.ErrNotFinite.
func ExpandedSVD(left, core, right *mat.Dense, threads int) (u, v *mat.Dense, values []float64, err error) {
	var (
		small          mat.SVD
		smallU, smallV mat.Dense
	)
	if !small.Factorize(core, mat.SVDThin) {
		return nil, nil, nil, solver.ErrNotFinite
	}
	small.UTo(&smallU)
	small.VTo(&smallV)
	return Mul(left, &smallU, threads), Mul(right, &smallV, threads), small.Values(nil), nil
}

// inverseRoot returns R⁻¹, where R is the Cholesky factor of aᵀ·a + λ·I, with λ no
// more than rounding requires. It reports false if a is not finite.
func inverseRoot(a *mat.Dense, threads int) (*mat.Dense, bool) {
	gram := TMul(a, a, threads)
	order, trace := gram.RawMatrix().Rows, mat.Trace(gram)
	if math.IsNaN(trace) || math.IsInf(trace, 0) {
		return nil, false
	}
	var factor mat.Cholesky
	for shift := max(1e-15*trace, 1e-200); ; shift *= 100 {
		for i := range order {
			gram.Set(i, i, gram.At(i, i)+shift)
		}
		if factor.Factorize(mat.NewSymDense(order, Data(gram))) {
			break
		}
	}
	var root mat.TriDense
	factor.UTo(&root)
	lapack64.Trtri(root.RawTriangular())
	return mat.DenseCopyOf(&root), true
}

// InverseGram returns (aᵀ·a)⁻¹. Dependent columns are damped at the level of
// rounding, so the result is finite. It reports false if a is not.
func InverseGram(a *mat.Dense, threads int) (*mat.Dense, bool) {
	root, ok := inverseRoot(a, threads)
	if !ok {
		return nil, false
	}
	return MulT(root, root, threads), true
}

// Orthonormal returns an orthonormal basis of the columns of a, by the shifted
// Cholesky QR of Fukaya et al. (2020). A column that depends on earlier ones
// becomes some other direction, or stays zero. It reports false if a is not finite.
func Orthonormal(a *mat.Dense, threads int) (*mat.Dense, bool) {
	const mostPasses = 4
	for range mostPasses {
		root, ok := inverseRoot(a, threads)
		if !ok {
			return nil, false
		}
		a = Mul(a, root, threads)
		// A pass that changes little has left errors of the size of rounding.
		if nearIdentity(root) {
			break
		}
	}
	return a, true
}

func nearIdentity(a *mat.Dense) bool {
	order, _ := a.Dims()
	return Dot(a, a)-2*mat.Trace(a)+float64(order) < 0.01
}
