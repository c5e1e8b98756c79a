package cmat

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

func TestEigenAtEveryTierAndAcrossBlocks(t *testing.T) {
	defer simd.Use(simd.Active())
	for _, n := range []int{maxScalarOrder, maxScalarOrder + 1, maxUnblocked, maxUnblocked + 1, 49, 137} {
		spectrum := floats.Span(make([]float64, n), 2, -1)
		for i := n / 2; i < 2*n/3; i++ {
			spectrum[i] = spectrum[n/2]
		}
		a := withSpectrum(spectrum, newRand())
		for _, tier := range simd.Supported() {
			simd.Use(tier)
			t.Run(fmt.Sprint(n, tier), func(t *testing.T) { checkEigen(t, a, spectrum) })
		}
	}
}

func TestEigenTakesTheHermitianPartOfAView(t *testing.T) {
	const n = 30
	a, hermitian := view(n, n, newRand()), New(n, n)
	for i := range n {
		for j := range n {
			hermitian.Set(i, j, (a.At(i, j)+conj(a.At(j, i)))/2)
		}
	}
	values, vectors, err := Eigen(a)
	if err != nil {
		t.Fatal(err)
	}
	checkMatrix(t, "V·Λ·Vᴴ", product(product(vectors, diagonal(values)), vectors.H()), hermitian, 1e-13)
}

func TestFactorizationsHaveTheSameBitsAtAnyThreads(t *testing.T) {
	a := Random(300, 300, newRand())
	results := func(threads int) []float64 {
		defer parallel.Allow(threads)()
		values, vectors, err := Eigen(a)
		singular, errSingular := SingularValues(subMatrix(a, 0, 0, 300, 140))
		if err != nil || errSingular != nil {
			t.Fatal(err, errSingular)
		}
		return slices.Concat(values, reals(Data(vectors)), singular)
	}
	if one := results(1); !slices.Equal(one, results(2)) || !slices.Equal(one, results(7)) {
		t.Error("the threads change the result")
	}
}

func TestEigenReportsAndStopsInEveryStep(t *testing.T) {
	a := Random(130, 130, newRand())
	var percents []int
	if _, _, err := EigenContext(t.Context(), a, func(p int) { percents = append(percents, p) }); err != nil {
		t.Fatal(err)
	}
	if len(percents) < 15 || !slices.IsSorted(percents) || percents[0] != 0 || slices.Max(percents) != 100 {
		t.Errorf("the reports are %v", percents)
	}
	for last := range percents {
		ctx, cancel := context.WithCancel(t.Context())
		reports := 0
		_, _, err := EigenContext(ctx, a, func(int) {
			if reports++; reports > last {
				cancel()
			}
		})
		cancel()
		if !errors.Is(err, context.Canceled) || reports != last+1 {
			t.Errorf("cancelled at report %d, it made %d and returned %v", last+1, reports, err)
		}
	}
}

func TestALargeMatrixIsSearchedForNaN(t *testing.T) {
	a := New(200, 200)
	a.Set(199, 3, complex(0, math.NaN()))
	if _, _, err := Eigen(a); !errors.Is(err, errNotFinite) {
		t.Errorf("the error is %v", err)
	}
}

func TestTriangularInBlocks(t *testing.T) {
	rng := newRand()
	for _, shape := range [][2]int{{5, 20}, {300, qrBlock / 2}, {300, qrBlock}, {520, 31}} {
		rows, cols := shape[0], shape[1]
		a := view(rows, cols, rng)
		r, whole := Triangular(a, a), Concat(a, a)
		checkMatrix(t, "RᴴR", product(r.H(), r), product(whole.H(), whole), 1e-11)
		checkMatrix(t, "the repeated columns", Columns(r, cols, 2*cols), Columns(r, 0, cols), 1e-12)
		for i := range 2 * cols {
			if Norm(row(r.RawCMatrix(), i)[:i]) != 0 {
				t.Errorf("%v: row %d is not zero below the diagonal", shape, i)
			}
		}
	}
}

func BenchmarkEigen(b *testing.B) {
	for _, n := range []int{2, 4, 8, 16, 32, 64, 256, 1024} {
		a := Random(n, n, newRand())
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				if _, _, err := Eigen(a); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
