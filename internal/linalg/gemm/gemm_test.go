package gemm

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/simd"
)

func random(rows, columns int, rng *rand.Rand) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
	return m
}

func TestMulMatchesGonumAtEveryTier(t *testing.T) {
	defer simd.Use(simd.Active())
	rng := rand.New(rand.NewPCG(1, 1))
	for _, tier := range simd.Supported() {
		simd.Use(tier)
		for _, shape := range [][3]int{
			{1, 1, 1}, {5, 3, 7}, {12, 16, 16}, {97, 193, 33}, {200, 40, 1030}, {13, 400, 2},
		} {
			m, k, n := shape[0], shape[1], shape[2]
			a, b := random(m, k, rng), random(k, n, rng)
			// The product lies within a frame, which must stay as it is.
			frame := random(m+2, n+2, rng)
			want := mat.DenseCopyOf(frame)
			want.Slice(1, m+1, 1, n+1).(*mat.Dense).Mul(a, b)
			c := Of(frame.Slice(1, m+1, 1, n+1).(*mat.Dense))
			Mul(c, Of(a), Of(b), 1)
			first := slices.Clone(frame.RawMatrix().Data)
			Mul(c, Of(mat.DenseCopyOf(a.T())).T(), Of(mat.DenseCopyOf(b.T())).T(), 3)
			if !mat.EqualApprox(frame, want, 1e-12) || !slices.Equal(first, frame.RawMatrix().Data) {
				t.Errorf("%s: wrong product of shape %v", tier, shape)
			}
		}
	}
}

func BenchmarkMul(b *testing.B) {
	const n = 512
	rng := rand.New(rand.NewPCG(1, 1))
	x, y, z := random(n, n, rng), random(n, n, rng), random(n, n, rng)
	for b.Loop() {
		Mul(Of(z), Of(x), Of(y), 1)
	}
	b.ReportMetric(2e-9*n*n*n*float64(b.N)/b.Elapsed().Seconds(), "GFLOP/s")
}
