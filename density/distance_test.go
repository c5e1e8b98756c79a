package density_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// embed returns [[Re ρ, −Im ρ], [Im ρ, Re ρ]]. It has each eigenvalue of ρ twice
// and multiplies as ρ does, so gonum's real routines give an independent answer.
func embed(state *density.State) *mat.Dense {
	rho := state.Matrix()
	n, _ := rho.Dims()
	out := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		for j := range n {
			v := rho.At(i, j)
			out.Set(i, j, real(v))
			out.Set(n+i, n+j, real(v))
			out.Set(n+i, j, imag(v))
			out.Set(i, n+j, -imag(v))
		}
	}
	return out
}

func svd(a mat.Matrix) *mat.SVD {
	var s mat.SVD
	if !s.Factorize(a, mat.SVDFull) {
		panic("no singular values")
	}
	return &s
}

// squareRoot treats what is only rounding as an exact zero.
func squareRoot(a *mat.Dense) *mat.Dense {
	s := svd(a)
	roots := s.Values(nil)
	for i, v := range roots {
		roots[i] = 0
		if v > 1e-14 {
			roots[i] = math.Sqrt(v)
		}
	}
	var u, root mat.Dense
	s.UTo(&u)
	root.Product(&u, mat.NewDiagDense(len(roots), roots), u.T())
	return &root
}

// assortment has pure, deficient, full and white states of 4 qubits, and
// factors with dependent columns and with more columns than rows.
func assortment() []*density.State {
	doubled := func(s *density.State) *density.State {
		factor := cmat.Concat(s.Factor(), s.Factor())
		cmat.Scale(1/math.Sqrt2, cmat.Data(factor))
		return must(density.New(factor, s.Floor()))
	}
	return []*density.State{
		noisy(4, 1, 0, 1), noisy(4, 1, 0.2, 1), noisy(4, 1, 0.05, 2), noisy(4, 2, 0, 3), noisy(4, 3, 0, 4),
		noisy(4, 3, 0.3, 4), noisy(4, 13, 0.1, 5), noisy(4, 16, 0, 6), noisy(4, 1, 1, 7),
		doubled(noisy(4, 2, 0, 3)), doubled(noisy(4, 9, 0.1, 8)), must(density.Named("w", 4)),
	}
}

func TestSpectrumMatchesTheDenseMatrix(t *testing.T) {
	for _, state := range assortment() {
		want, got := svd(embed(state)).Values(nil), state.Eigenvalues(100)
		if len(got) != 16 || !slices.Equal(state.Eigenvalues(2), got[:2]) {
			t.Fatalf("eigenvalues %v, and the first two %v", got, state.Eigenvalues(2))
		}
		for i, value := range got {
			checkNear(t, "eigenvalue", value, want[2*i], 1e-14)
		}
		checkNear(t, "purity", state.Purity(), floats.Dot(want, want)/2, 1e-14)
	}
}

func TestDistancesMatchTheDenseMatrices(t *testing.T) {
	states := assortment()
	for _, a := range states {
		for _, b := range states {
			var product, difference mat.Dense
			product.Mul(squareRoot(embed(a)), squareRoot(embed(b)))
			difference.Sub(embed(a), embed(b))
			fidelity, distance := must(density.Fidelity(a, b)), must(density.TraceDistance(a, b))
			checkNear(t, "fidelity", fidelity, math.Pow(floats.Sum(svd(&product).Values(nil))/2, 2), 1e-12)
			checkNear(t, "trace distance", distance, floats.Sum(svd(&difference).Values(nil))/4, 1e-12)
			if min(fidelity, distance) < 0 || max(fidelity, distance) > 1 {
				t.Errorf("fidelity %v or trace distance %v is outside [0, 1]", fidelity, distance)
			}
		}
	}
}

// Two depolarized copies of a pure state commute, so classical formulas hold.
func TestDistancesOfLargeStates(t *testing.T) {
	const n, p, q = 1 << 16, 0.1, 0.35
	a, b := noisy(16, 1, p, 9), noisy(16, 1, q, 9)
	root := math.Sqrt((1-p+p/n)*(1-q+q/n)) + (n-1)*math.Sqrt(p*q)/n
	checkNear(t, "fidelity", must(density.Fidelity(a, b)), root*root, 1e-12)
	checkNear(t, "trace distance", must(density.TraceDistance(a, b)), (q-p)*(n-1)/n, 1e-12)
}

func TestTraceDistanceResolvesNearbyStates(t *testing.T) {
	const angle = 1e-10
	a := must(density.FromVector([]complex128{0.6, 0, 0.8i, 0}))
	b := must(density.FromVector([]complex128{0.6, angle * 1i, 0.8i, 0}))
	checkNear(t, "trace distance", must(density.TraceDistance(a, b)), angle, 1e-15)
}

func TestDistancesNeedOneSize(t *testing.T) {
	for _, other := range []*density.State{nil, noisy(3, 1, 0, 1)} {
		_, errFidelity := density.Fidelity(noisy(2, 1, 0, 1), other)
		_, errDistance := density.TraceDistance(other, noisy(2, 1, 0, 1))
		if !errors.Is(errFidelity, density.ErrInvalid) || !errors.Is(errDistance, density.ErrInvalid) {
			t.Errorf("got %v and %v, want ErrInvalid", errFidelity, errDistance)
		}
	}
}
