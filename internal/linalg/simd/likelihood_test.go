package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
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

func TestAHistogramMayHaveCountsOfZero(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, tier := range Supported() {
		for length := range 40 {
			signal, counts := randomFloats(length+1, rng), make([]uint16, length)
			white := slices.Repeat([]float64{0.25}, length)
			var want Terms
			floor, weights := float64(length%2)/4, append(make([]float64, length), signal[length])
			for i := range counts {
				// A signal at or below 0 is sound where nothing was seen.
				if signal[i] > 0 {
					counts[i] = uint16(rng.IntN(3) * math.MaxUint16 / 2)
				}
				if count, p := float64(counts[i]), (1-floor)*signal[i]+floor/4; count > 0 {
					change := (0.25 - signal[i]) / p
					want.Add(Terms{count * math.Log(count/(1e5*p)), -count * change, count * change * change})
					weights[i] = -count / p
				}
			}
			got := tier.HistogramLikelihood(signal, white, counts, floor, 1e5)
			if !floats.EqualApprox(append(signal, got.Loss, got.Slope, got.Curvature),
				append(weights, want.Loss, want.Slope, want.Curvature), 1e-10) {
				t.Fatalf("%s, length %d: %v and %v, want %v and %v", tier, length, got, signal, want, weights)
			}
		}
		counts, white := append(make([]uint16, 15), 1), slices.Repeat([]float64{0x1p-26}, 16)
		if got := tier.HistogramLikelihood(make([]float64, 16), white, counts, 0, 1); !math.IsInf(got.Loss, 1) {
			t.Errorf("%s: an impossible outcome has the loss %g", tier, got.Loss)
		}
	}
}
