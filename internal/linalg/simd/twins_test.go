package simd

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func randomFloats(length int, rng *rand.Rand) []float64 {
	values := make([]float64, length)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// checkTwins runs a kernel at each tier, on the same numbers and at odd alignments, with guards around its buffers.
func checkTwins(t *testing.T, name string, lengths []int, kernel func(tier Tier, buffers [][]float64)) {
	t.Helper()
	var want [][]float64
	for _, tier := range Supported() {
		rng := rand.New(rand.NewPCG(1, 1))
		var guarded, buffers [][]float64
		for i, length := range lengths {
			guarded = append(guarded, randomFloats(length+i+2, rng))
			buffers = append(buffers, guarded[i][i+1:][:length:length])
		}
		if kernel(tier, buffers); tier == Portable {
			want = guarded
		}
		for i := range guarded {
			if !floats.EqualApprox(guarded[i], want[i], 1e-12) {
				t.Errorf("%s, %s, lengths %v: buffer %d differs from its twin", name, tier, lengths, i)
			}
		}
	}
}

func TestVectorKernelsMatchTheirTwins(t *testing.T) {
	for n := 1; n < 50; n++ {
		checkTwins(t, "dot", []int{2 * n, 2 * n, 2}, func(tier Tier, b [][]float64) {
			Amplitudes(b[2])[0] = tier.Dot(Amplitudes(b[0]), Amplitudes(b[1]))
		})
		checkTwins(t, "sum", []int{2 * n, 2 * n, 2 * n}, func(tier Tier, b [][]float64) {
			tier.AddMultiple(Amplitudes(b[0]), Amplitudes(b[1]), 2-3i, Amplitudes(b[2]))
		})
	}
	for n := 8; n <= 32; n += 8 {
		checkTwins(t, "moments", []int{3 * n, n, n}, func(tier Tier, b [][]float64) {
			tier.AddMoments(b[0], b[1], b[2])
		})
	}
}

func TestTensorKernelsMatchTheirTwins(t *testing.T) {
	for run := 8; run <= 24; run += 8 {
		for letter := 1; letter <= 3; letter++ {
			lengths := []int{2 * run * letter, 4 * run * letter}
			checkTwins(t, "measure", lengths, func(tier Tier, b [][]float64) { tier.Measure(b[0], b[1], letter, run) })
			checkTwins(t, "back", lengths, func(tier Tier, b [][]float64) { tier.Unmeasure(b[0], b[1], letter, run) })
		}
	}
}

func TestShearRunsMatchesItsTwin(t *testing.T) {
	for levels := 1; levels <= MaxShears; levels++ {
		sweep := Sweep{levels, [MaxShears]int{96, 48, 24}, [MaxShears][2]float64{{1, 2}, {-3, 4}, {5, -6}}}
		checkTwins(t, "shear", []int{96 + 48 + 24 + 16}, func(tier Tier, b [][]float64) {
			tier.ShearRuns(b[0], &sweep, 16)
		})
	}
}
