package band

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestSolveInvertsTheMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	starts := []int{0, 3, 4, 21, 30, 32, 50}
	size := starts[len(starts)-1]
	for reach := 1; reach <= len(starts); reach++ {
		m, full := New(starts, reach), mat.NewDense(size, size, nil)
		for block, first := range starts[:len(starts)-1] {
			v := make([]float64, len(m.Row(block, 0)))
			for range 5 {
				for i := range v {
					v[i] = rng.NormFloat64()
				}
				part := full.Slice(first, first+len(v), first, first+len(v)).(*mat.Dense)
				part.RankOne(part, 1, mat.NewVecDense(len(v), v), mat.NewVecDense(len(v), v))
			}
		}
		for block, first := range starts[:len(starts)-1] {
			for i := range starts[block+1] - first {
				copy(m.Row(block, i), full.RawRowView(first + i)[first:])
			}
		}
		scales, diagonal, want := make([]float64, size), make([]float64, size), make([]float64, size)
		for i := range size {
			scales[i], diagonal[i], want[i] = rng.NormFloat64(), 0.1+rng.Float64(), rng.NormFloat64()
		}
		got, scaled := make([]float64, size), floats.MulTo(make([]float64, size), scales, want)
		for i := range got {
			got[i] = scales[i]*floats.Dot(full.RawRowView(i), scaled) + diagonal[i]*want[i]
		}
		factor := New(starts, reach)
		if factor.SetScaled(m, scales, diagonal, 2); !factor.Factorize(2) {
			t.Fatalf("reach %d: a positive matrix was refused", reach)
		}
		if factor.Solve(got); !floats.EqualApprox(got, want, 1e-10) {
			t.Errorf("reach %d: the solution is %v, want %v", reach, got, want)
		}
		diagonal[size-1] = -1e3
		if factor.SetScaled(m, scales, diagonal, 2); factor.Factorize(2) {
			t.Errorf("reach %d: an indefinite matrix was accepted", reach)
		}
	}
}
