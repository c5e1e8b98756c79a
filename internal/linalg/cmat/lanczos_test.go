package cmat

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// search runs l on a dense matrix, and checks what holds for every answer.
func search(t *testing.T, l Lanczos, spectrum []float64) Ritz {
	t.Helper()
	rng, n, applied := newRand(), len(spectrum), 0
	a := withSpectrum(spectrum, rng)
	ritz, err := l.Largest(t.Context(), func(dst, src []complex128) {
		applied++
		copy(dst, Data(product(a, mat.NewCDense(n, 1, src))))
	}, Data(Random(n, 1, rng)))
	if err != nil {
		t.Fatal(err)
	}
	if applied != ritz.Steps {
		t.Errorf("applied the operator %d times in %d steps", applied, ritz.Steps)
	}
	v := ritz.Vectors
	checkMatrix(t, "VᴴV", product(v.H(), v), identity(len(ritz.Values)), 1e-13)
	checkMatrix(t, "VᴴAV", product(v.H(), product(a, v)), diagonal(ritz.Values), 1e-12)
	residual := Column(product(a, v), 0)
	AddScaled(residual, -ritz.Values[0], Column(v, 0))
	checkValues(t, []float64{ritz.Residual}, []float64{Norm(residual)}, 1e-12)
	return ritz
}

// spread has its largest magnitude at the negative end.
func spread() []float64 {
	spectrum := []float64{3, 2.5}
	for i := range 78 {
		spectrum = append(spectrum, 1-float64(i)/13)
	}
	return spectrum
}

func TestLanczosStopsAtItsTolerance(t *testing.T) {
	ritz := search(t, Lanczos{MaxSteps: 80, Tolerance: 1e-9, Count: 2}, spread())
	checkValues(t, ritz.Values, []float64{3, 2.5}, 1e-10)
	const limit = 1e-9 * 64 / 13
	if ritz.Residual > limit {
		t.Errorf("stopped at a residual of %g", ritz.Residual)
	}
	earlier := search(t, Lanczos{MaxSteps: ritz.Steps - 1}, spread())
	if earlier.Steps != ritz.Steps-1 || earlier.Residual <= limit {
		t.Errorf("took %d steps, but %d reach a residual of %g", ritz.Steps, earlier.Steps, earlier.Residual)
	}
}

func TestLanczosReturnsCountPairsAtAnyTolerance(t *testing.T) {
	if ritz := search(t, Lanczos{Tolerance: 100, Count: 4}, spread()); len(ritz.Values) != 4 {
		t.Errorf("got %d pairs, want 4", len(ritz.Values))
	}
}

func TestLanczosInASpaceThatCloses(t *testing.T) {
	checkValues(t, search(t, Lanczos{Count: 5}, slices.Repeat([]float64{2, -1, 0.5}, 8)).Values,
		[]float64{2, 0.5, -1}, 1e-13)
	checkValues(t, search(t, Lanczos{Count: 3}, make([]float64, 6)).Values, []float64{0}, 0)
	checkValues(t, search(t, Lanczos{Count: 3}, []float64{-1, -4}).Values, []float64{-1, -4}, 1e-13)
}

func TestLanczosErrors(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	start := []complex128{1, 2i, 3}
	_, err := Lanczos{}.Largest(ctx, func(dst, src []complex128) {
		cancel()
		dst[0] = src[0]
	}, start)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
	giveNaN := func(dst, _ []complex128) { dst[1] = complex(math.NaN(), 0) }
	if _, err := (Lanczos{}).Largest(t.Context(), giveNaN, start); err == nil {
		t.Error("accepted NaN from the operator")
	}
	identity := func(dst, src []complex128) { copy(dst, src) }
	if _, err := (Lanczos{}).Largest(t.Context(), identity, make([]complex128, 3)); err == nil {
		t.Error("accepted a start of zero")
	}
}

func TestLanczosIsRoughAboveWhatIsEnough(t *testing.T) {
	const n = 400
	apply := func(dst, src []complex128) {
		for i, v := range src {
			dst[i] = times(float64(i+1)/n, v)
		}
	}
	for enough, rough := range map[float64]bool{0: false, 2: false, 0.5: true} {
		search := Lanczos{MaxSteps: 30, Tolerance: 1e-9, Enough: enough}
		ritz, err := search.Largest(t.Context(), apply, Data(Random(n, 1, newRand())))
		if err != nil || (ritz.Steps < 30) != rough || ritz.Values[0] < 0.8 {
			t.Errorf("with %g enough: %g after %d steps, %v", enough, ritz.Values[0], ritz.Steps, err)
		}
	}
}
