package cmat

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestInversePositive(t *testing.T) {
	rng := newRand()
	for _, n := range []int{1, 2, 11, 33, 141} {
		u := Random(3*n, n, rng)
		a := product(u.H(), u)
		inverse, ok := InversePositive(a)
		if !ok {
			t.Fatalf("refused a Gram matrix of order %d", n)
		}
		checkMatrix(t, "a·a⁻¹", product(a, inverse), identity(n), 1e-13)
	}
	for name, a := range map[string]*mat.CDense{
		"indefinite":           withSpectrum([]float64{2, 1, -0.1}, rng),
		"singular":             mat.NewCDense(2, 2, []complex128{2, 2i, -2i, 2}),
		"large and indefinite": withSpectrum(append(slices.Repeat([]float64{1}, 80), -1e-3), rng),
		"zero":                 New(1, 1),
		"NaN":                  mat.NewCDense(2, 2, []complex128{1, cmplx.NaN(), cmplx.NaN(), 1}),
		"infinite":             diagonal([]float64{math.Inf(1)}),
	} {
		if _, ok := InversePositive(a); ok {
			t.Errorf("inverted a matrix that is %s", name)
		}
	}
}

func checkEigen(t *testing.T, a *mat.CDense, want []float64) {
	t.Helper()
	tolerance := 1e-13 * max(want[0], -want[len(want)-1])
	values, vectors, err := Eigen(a)
	if err != nil {
		t.Fatal(err)
	}
	checkValues(t, values, want, tolerance)
	checkMatrix(t, "VᴴV", product(vectors.H(), vectors), identity(len(want)), 1e-13)
	checkMatrix(t, "A·V", product(a, vectors), product(vectors, diagonal(values)), tolerance)
	if values, err = Eigenvalues(a); err != nil {
		t.Fatal(err)
	}
	checkValues(t, values, want, tolerance)
}

func TestEigenRecoversASpectrum(t *testing.T) {
	for name, spectrum := range map[string][]float64{
		"scalar":   {-3},
		"distinct": {5, 2, 0.5, -1, -7},
		"repeated": slices.Concat(slices.Repeat([]float64{2}, 17), slices.Repeat([]float64{-1}, 20)),
		"cluster":  {1 + 2e-12, 1 + 1e-12, 1, 1, 0},
		"rank two": append([]float64{0.7, 0.3}, make([]float64, 62)...),
		"graded":   {1, 1e-4, 1e-8, 1e-12, 1e-16, 1e-20},
		"zero":     {0, 0, 0},
		"huge":     {3e200, 1e200, -2e200},
		"tiny":     {3e-200, 1e-200, -2e-200},
	} {
		t.Run(name, func(t *testing.T) { checkEigen(t, withSpectrum(spectrum, newRand()), spectrum) })
	}
}

func TestEigenOfStructuredMatrices(t *testing.T) {
	checkEigen(t, diagonal([]float64{1, 3, 1, -2}), []float64{3, 1, 1, -2})
	checkEigen(t, mat.NewCDense(2, 2, []complex128{0, -1i, 1i, 0}), []float64{1, -1})

	// Each reflection leaves a constant matrix ε times smaller, down to underflow.
	const n = 64
	constant := mat.NewCDense(n, n, slices.Repeat([]complex128{1.0 / n}, n*n))
	checkEigen(t, constant, append([]float64{1}, make([]float64, n-1)...))
}

func TestFactorizationsRefuseNaN(t *testing.T) {
	for _, bad := range []complex128{complex(0, math.NaN()), cmplx.Inf()} {
		a := identity(3)
		a.Set(0, 2, bad)
		_, _, errEigen := Eigen(a)
		_, errValues := Eigenvalues(a)
		_, errSingular := SingularValues(a)
		if errEigen == nil || errValues == nil || errSingular == nil {
			t.Errorf("with %v: errors %v, %v, %v", bad, errEigen, errValues, errSingular)
		}
	}
}

func TestSingularValuesKeepSmallOnes(t *testing.T) {
	rng := newRand()
	spectrum := []float64{2, 2, 0.3, 1e-10, 0, 0}
	for _, shape := range [][2]int{{1, 1}, {1, 5}, {5, 1}, {6, 6}, {6, 19}, {19, 6}} {
		want := spectrum[:min(shape[0], shape[1])]
		a := product(product(isometry(shape[0], len(want), rng), diagonal(want)),
			isometry(shape[1], len(want), rng).H())
		got, err := SingularValues(a)
		if err != nil {
			t.Fatal(err)
		}
		checkValues(t, got, want, 1e-14)
	}
}

func TestTriangular(t *testing.T) {
	rng := newRand()
	for _, rows := range []int{2, 255, 600} {
		a, b := view(rows, 3, rng), view(rows, 2, rng)
		r, whole := Triangular(a, b, a), Concat(Concat(a, b), a)
		checkMatrix(t, "RᴴR", product(r.H(), r), product(whole.H(), whole), 1e-11)
		// Equal columns must stay equal to rounding, not to its square root.
		checkMatrix(t, "the repeated columns", Columns(r, 5, 8), Columns(r, 0, 3), 1e-12)
	}
}
