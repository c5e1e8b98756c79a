package baseline

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
)

func TestLanczosSVDMatchesTheFullSVD(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, matrix := range map[string]*mat.Dense{
		"random":    dense.Random(90, 70, rng),
		"exhausted": dense.Random(8, 5, rng),
		"rank 2":    dense.MulT(dense.Random(30, 2, rng), dense.Random(20, 2, rng), 1),
		"zero":      mat.NewDense(9, 9, nil),
	} {
		const rank = 5
		var full mat.SVD
		got, _, err := LanczosSVD(t.Context(), matrix, rank, LanczosSettings{Tolerance: 1e-10})
		if err != nil || !full.Factorize(matrix, mat.SVDNone) {
			t.Fatal(name, err)
		}
		var scaled mat.Dense
		scaled.Mul(got.V, mat.NewDiagDense(rank, got.Values))
		if !floats.EqualApprox(got.Values, full.Values(nil)[:rank], 1e-9) {
			t.Errorf("%s: values %v", name, got.Values)
		}
		if !mat.EqualApprox(dense.TMul(matrix, got.U, 1), &scaled, 1e-8) {
			t.Errorf("%s: Aᵀ·U is not V·Σ", name)
		}
	}
}

func TestLanczosSVDFindsBothOfAClosePair(t *testing.T) {
	const size = 40
	matrix := mat.NewDense(size, size, nil)
	leading := []float64{1, 1 - 1e-9, 0.1}
	for i := range size {
		matrix.Set(i, i, 0.01)
	}
	for i, value := range leading {
		matrix.Set(i, i, value)
	}
	for seed := range uint64(10) {
		got, _, err := LanczosSVD(t.Context(), matrix, 2, LanczosSettings{Tolerance: 1e-4, Seed: seed})
		if err != nil || !floats.EqualApprox(got.Values, leading[:2], 1e-4) {
			t.Errorf("seed %d: values %v, error %v", seed, got.Values, err)
		}
	}
}
