package isometry

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// Polar is A = (B·Bᴴ)^(−1/2)·B, the matrix with orthonormal rows that is nearest to B.
type Polar struct {
	free, vectors, inverseRoot *mat.CDense
	// roots are the singular values of B.
	roots []float64
}

// Nearest sets dst to A, and keeps b. It reports false if the rows of b are nearly dependent or not finite.
func Nearest(dst, b *mat.CDense) (Polar, bool) {
	n, _ := b.Dims()
	p, gram := Polar{free: b, inverseRoot: cmat.New(n, n)}, cmat.New(n, n)
	cmat.MulAdjoint(gram, b, b)
	values, vectors, err := cmat.Eigen(gram)
	// The rows of A are orthonormal to the rounding, divided by this.
	const leastCondition = 1e-6
	if err != nil || !(values[n-1] > leastCondition*values[0]) {
		return p, false
	}
	p.vectors = vectors
	for _, value := range values {
		p.roots = append(p.roots, math.Sqrt(value))
	}
	for i, element := range cmat.Data(vectors) {
		cmat.Data(gram)[i] = element / complex(p.roots[i%n], 0)
	}
	cmat.MulAdjoint(p.inverseRoot, gram, vectors)
	cmat.Mul(dst, p.inverseRoot, b)
	return p, true
}

// PullBack turns a gradient G in A into that in B, in place: (B·Bᴴ)^(−1/2)·G + (T + Tᴴ)·B. In the eigenvectors
// of B·Bᴴ, T is G·Bᴴ times the divided differences of x^(−1/2), which are −1/(sᵢ·sⱼ·(sᵢ + sⱼ)).
func (p Polar) PullBack(gradient *mat.CDense) {
	n := len(p.roots)
	t, half := cmat.New(n, n), cmat.New(n, n)
	cmat.MulAdjoint(t, gradient, p.free)
	cmat.Mul(half, t, p.vectors)
	cmat.AdjointMul(t, p.vectors, half)
	for i, a := range p.roots {
		for j, b := range p.roots {
			half.Set(i, j, (t.At(i, j)+cmplx.Conj(t.At(j, i)))/complex(-a*b*(a+b), 0))
		}
	}
	cmat.Mul(t, p.vectors, half)
	cmat.MulAdjoint(half, t, p.vectors)
	direct := cmat.New(gradient.Dims())
	cmat.Mul(direct, p.inverseRoot, gradient)
	cmat.Mul(gradient, half, p.free)
	cmat.AddScaled(cmat.Data(gradient), 1, cmat.Data(direct))
}
