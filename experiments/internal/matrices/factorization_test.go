package matrices

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
	"github.com/qtomo/qtomo/lowrank"
)

func TestFactorizationMatchesTheFullSVD(t *testing.T) {
	for _, rank := range []int{3, 15} {
		matrix := clusteredMatrix(300, rank, rand.New(rand.NewPCG(1, 1)), 0)
		result, err := factorizeAsInPaper(t.Context(), matrix, rank, 0)
		if err != nil {
			t.Fatal(err)
		}
		var full mat.SVD
		ritz, err := lowrank.RayleighRitz(matrix, result.Factors, 0)
		if err != nil || !full.Factorize(matrix, mat.SVDNone) {
			t.Fatal(err)
		}
		gap := floats.Distance(ritz.Values, full.Values(nil)[:rank], math.Inf(1))
		t.Logf("rank %d: the values differ by %.1e", rank, gap)
		if !(gap <= 1e-6) {
			t.Fail()
		}
	}
}

func TestGaussNewtonMatchesLanczosInFewIterationsButMoreProducts(t *testing.T) {
	rows := harnesstest.Rows[FactorizationRow](t, Commands(), "factorization", "--sizes", "200,400",
		"--runs", "2", "--figure", filepath.Join(t.TempDir(), "factorization.svg"))
	for methods := range slices.Chunk(rows, 3) {
		ritz, plain, lanczos := methods[0], methods[1], methods[2]
		if *ritz.Disagreement > 1e-6 || plain.Iterations > 20 || plain.Products < lanczos.Products ||
			math.Abs(plain.Residual-lanczos.Residual) > 1e-6 || math.Abs(ritz.Residual-lanczos.Residual) > 1e-6 {
			t.Errorf("%+v", methods)
		}
	}
}
