package kron

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/testing/truth"
)

func TestApplyMatchesGateByGateAndStaysInBounds(t *testing.T) {
	defer simd.Use(simd.Active())
	const guard = -77
	rng := rand.New(rand.NewPCG(1, 2))
	for _, tier := range simd.Supported() {
		simd.Use(tier)
		for qubits := 1; qubits <= 15; qubits++ {
			factors, gates := make([][2][2]float64, qubits), make([]truth.Gate, qubits)
			for q := range factors {
				offDiagonal := float64(min(1, rng.IntN(4)))
				factors[q] = [2][2]float64{
					{0.5 + rng.Float64()/2, offDiagonal * rng.Float64()}, {-offDiagonal * rng.Float64(), -0.7},
				}
				for k := range 4 {
					gates[q][k/2][k%2] = complex(factors[q][k/2][k%2], 0)
				}
			}
			// The margin changes the alignment from one size to the next.
			n, margin := 1<<qubits, qubits
			buffer, column := make([]float64, n+2*margin), mat.NewCDense(n, 1, nil)
			for i := range buffer {
				buffer[i] = guard
			}
			v := buffer[margin : margin+n]
			for j := range v {
				v[j] = rng.NormFloat64()
				column.Set(j, 0, complex(v[j], 0))
			}
			want := truth.Apply(gates, column)
			Apply(v, factors)
			for j := range v {
				column.Set(j, 0, complex(v[j], 0))
			}
			distance := truth.Distance(column, want)
			if !(distance < 1e-12) || buffer[margin-1] != guard || buffer[margin+n] != guard {
				t.Errorf("%s, %d qubits: distance %g, guards %g and %g",
					tier, qubits, distance, buffer[margin-1], buffer[margin+n])
			}
		}
	}
}
