package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLikelihoodMatchesItsTwinAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, tier := range Supported() {
		for length := range 40 {
			// The last element is a guard.
			var signal, white, counts []float64
			for range length + 1 {
				signal = append(signal, math.Exp(-40*rng.Float64()))
				white, counts = append(white, rng.Float64()), append(counts, float64(1+rng.IntN(1000)))
			}
			floor, twin := float64(length%3)/4, slices.Clone(signal)
			got := tier.Likelihood(signal, white, counts[:length], floor, 5000)
			want := Portable.Likelihood(twin, white, counts[:length], floor, 5000)
			for i, value := range append(twin, want.Loss, want.Slope, want.Curvature) {
				other := append(signal, got.Loss, got.Slope, got.Curvature)[i]
				if math.Abs(other-value) > 1e-13*math.Abs(value)+1e-11 {
					t.Fatalf("%s, length %d: number %d is %g, want %g", tier, length, i, other, value)
				}
			}
		}
		ones := slices.Repeat([]float64{1}, 16)
		if impossible := tier.Likelihood(make([]float64, 16), ones, ones, 0, 16); !math.IsInf(impossible.Loss, 1) {
			t.Errorf("%s: an impossible outcome has the loss %g", tier, impossible.Loss)
		}
	}
}
