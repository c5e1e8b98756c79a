// Package unitary finds the polar factor of a matrix, and the generator of a unitary.
// Its matrices must be finite.
package unitary

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/isometry"
)

func eigen(a *mat.CDense) ([]float64, *mat.CDense) {
	values, vectors, err := cmat.Eigen(a)
	if err != nil {
		panic(err) // Only a matrix that is not finite is refused.
	}
	return values, vectors
}

// Polar returns (a·aᴴ)^(−1/2)·a, the matrix with orthonormal rows that is nearest to a, which is not zero.
// The rows of a wide a must be independent. If those of a square one are not, any of the nearest is returned.
func Polar(a *mat.CDense) *mat.CDense {
	// A squared singular value below this share of the largest is lost in rounding.
	const negligible = 1e-13
	rows, cols := a.Dims()
	gram := cmat.New(rows, rows)
	cmat.MulAdjoint(gram, a, a)
	squares, left := eigen(gram)
	rank := 1
	for rank < rows && squares[rank] > negligible*squares[0] {
		rank++
	}
	// These rows are orthogonal but for rounding, so they are independent.
	right := cmat.Data(cmat.Overlaps(left, a))[:rank*cols]
	isometry.Of(right, rank)
	if rank < rows {
		right = append(right, isometry.Complement(right, rank)...)
	}
	polar := cmat.New(rows, cols)
	cmat.Mul(polar, left, mat.NewCDense(rows, cols, right[:rows*cols]))
	return polar
}

// Generator returns the H of least norm for which u is exp(−i·H) up to a phase. Its trace is 0.
func Generator(u *mat.CDense) *mat.CDense {
	phases, vectors := diagonalize(u)
	gather(phases)
	n := len(phases)
	scaled, generator := cmat.Clone(vectors), cmat.New(n, n)
	for i := range cmat.Data(scaled) {
		cmat.Data(scaled)[i] *= complex(-phases[i%n], 0)
	}
	cmat.MulAdjoint(generator, scaled, vectors)
	return generator
}

// diagonalize returns the phases θ of the eigenvalues, descending and up to a common shift, and the eigenvectors.
// They are those of the Hermitian matrix tan(θ/2) = sin θ/(1 + cos θ), which keeps distinct phases apart.
func diagonalize(u *mat.CDense) (phases []float64, vectors *mat.CDense) {
	n, _ := u.Dims()
	turned := cmat.Clone(u)
	cmplxs.Scale(cmplx.Rect(1, math.Pi-emptyPhase(u)), cmat.Data(turned))
	sine, denominator, tangent := cmat.New(n, n), cmat.Identity(n, n), cmat.New(n, n)
	for i := range n {
		for j := range n {
			own, mirrored := turned.At(i, j), cmplx.Conj(turned.At(j, i))
			sine.Set(i, j, (own-mirrored)*-0.5i)
			denominator.Set(i, j, denominator.At(i, j)+(own+mirrored)*0.5)
		}
	}
	// No phase is within π/2n of π, so 1 + cos θ is positive.
	inverse, _ := cmat.InversePositive(denominator)
	cmat.Mul(tangent, sine, inverse)
	phases, vectors = eigen(tangent)
	for i, value := range phases {
		phases[i] = 2 * math.Atan(value)
	}
	return phases, vectors
}

// emptyPhase returns a phase that is at least π/2n from that of any eigenvalue.
// The Hermitian part of u gives the cosines, and so each phase up to its sign.
func emptyPhase(u *mat.CDense) (phase float64) {
	cosines, err := cmat.Eigenvalues(u)
	if err != nil {
		panic(err) // Only a matrix that is not finite is refused.
	}
	angles := make([]float64, len(cosines))
	for i, cosine := range cosines {
		angles[i] = math.Acos(min(max(cosine, -1), 1))
	}
	angles = slices.Concat([]float64{-angles[0]}, angles, []float64{2*math.Pi - angles[len(angles)-1]})
	widest := 0.0
	for i, upper := range angles[1:] {
		if gap := upper - angles[i]; gap > widest {
			widest, phase = gap, upper-gap/2
		}
	}
	return phase
}

// gather cuts the circle where that leaves descending phases with the least variance, and takes off their mean.
func gather(phases []float64) {
	trial, least := slices.Clone(phases), stat.Variance(phases, nil)
	for i := range trial {
		trial[i] -= 2 * math.Pi
		if variance := stat.Variance(trial, nil); variance < least {
			least = variance
			copy(phases, trial)
		}
	}
	floats.AddConst(-stat.Mean(phases, nil), phases)
}
