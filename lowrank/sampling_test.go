package lowrank

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/solver"
)

var samplers = map[string]func(Sampling) (Operator, error){
	"fourier": NewFourier,
	"dense":   NewGaussian,
	"sparse":  func(s Sampling) (Operator, error) { return NewSparseGaussian(s, 0.05) },
}

func mustSample(t *testing.T, kind string, s Sampling) *flattened {
	t.Helper()
	operator, err := samplers[kind](s)
	if err != nil {
		t.Fatal(err)
	}
	return operator.(*flattened)
}

// checkAgainstMatrix compares an operator with the explicit matrix that acts on the rows of X, end to end.
func checkAgainstMatrix(t *testing.T, operator Operator, explicit *mat.Dense) {
	t.Helper()
	values, rows, columns := operator.Dims()
	rng := rand.New(rand.NewPCG(1, 1))
	random := func() Factors { return Factors{dense.Random(rows, 3, rng), dense.Random(columns, 3, rng)} }
	x, y, image := random(), make([]float64, values), dense.Data(dense.Random(1, values, rng))
	var whole, want, back, wantU, wantV mat.Dense
	whole.Mul(x.U, x.V.T())
	want.Mul(explicit, mat.NewVecDense(rows*columns, dense.Data(&whole)))
	// A*(y) is kept between calls: y changes in place, and Forward overwrites it.
	for range 2 {
		copy(y, dense.Data(dense.Random(1, values, rng)))
		back.Mul(mat.NewDense(1, values, y), explicit)
		adjoint := mat.NewDense(rows, columns, dense.Data(&back))
		wantU.Mul(adjoint, x.V)
		wantV.Mul(adjoint.T(), x.U)
		both, single := random(), random()
		operator.Adjoint(both, y, x)
		operator.Forward(image, x)
		operator.Adjoint(Factors{U: single.U}, y, Factors{V: x.V})
		operator.Adjoint(Factors{V: single.V}, y, Factors{U: x.U})
		if !floats.EqualApprox(image, dense.Data(&want), 1e-9) {
			t.Errorf("%d × %d: Forward differs from the explicit matrix", rows, columns)
		}
		for _, got := range []Factors{both, single} {
			if !mat.EqualApprox(got.U, &wantU, 1e-9) || !mat.EqualApprox(got.V, &wantV, 1e-9) {
				t.Errorf("%d × %d: Adjoint differs from the explicit matrix", rows, columns)
			}
			dot := floats.Dot(image, y)
			if !floats.EqualApprox([]float64{dense.Dot(got.U, x.U), dense.Dot(got.V, x.V)}, []float64{dot, dot}, 1e-9) {
				t.Errorf("%d × %d: the adjoint identity fails", rows, columns)
			}
		}
	}
}

func TestOnlyTheSeedChangesASampledOperator(t *testing.T) {
	for kind := range samplers {
		roundTrip := func(seed uint64, threads int) []float64 {
			operator := mustSample(t, kind, Sampling{Rows: 64, Columns: 70, Values: 600, Seed: seed, Threads: threads})
			rng, y := rand.New(rand.NewPCG(1, 1)), make([]float64, 600)
			x, back := Factors{dense.Random(64, 2, rng), dense.Random(70, 2, rng)}, mat.NewDense(64, 2, nil)
			operator.Forward(y, x)
			operator.Adjoint(Factors{U: back}, y, x)
			return dense.Data(back)
		}
		if first := roundTrip(1, 1); !slices.Equal(first, roundTrip(1, 3)) || slices.Equal(first, roundTrip(2, 1)) {
			t.Error(kind)
		}
	}
}

func TestSolveRecoversAMatrixFromSamples(t *testing.T) {
	for kind := range samplers {
		operator := mustSample(t, kind, Sampling{Rows: 32, Columns: 24, Values: 500})
		rng, data := rand.New(rand.NewPCG(5, 5)), make([]float64, 500)
		x := Factors{dense.Random(32, 2, rng), dense.Random(24, 2, rng)}
		operator.Forward(data, x)
		result, err := Solve(t.Context(), Problem{Operator: operator, Data: data, Rank: 2},
			Settings{ResidualTolerance: 1e-6, StepTolerance: 1e-9})
		if err != nil {
			t.Fatal(kind, err)
		}
		if !mat.EqualApprox(dense.MulT(result.U, result.V, 1), dense.MulT(x.U, x.V, 1), 1e-4) {
			t.Error(kind, result.Stop)
		}
	}
}

func TestBadSamplingIsRefused(t *testing.T) {
	for kind, sample := range samplers {
		for _, s := range []Sampling{
			{}, {Rows: 4, Columns: 4}, {Rows: -4, Columns: -4, Values: 1},
			{Rows: 4, Columns: 4, Values: 1, Threads: -1}, {Rows: math.MaxInt, Columns: math.MaxInt, Values: 1},
		} {
			if _, err := sample(s); !errors.Is(err, solver.ErrProblem) {
				t.Errorf("%s, %+v: %v", kind, s, err)
			}
		}
		if memory.Available() > 1e12 {
			continue
		}
		_, err := sample(Sampling{Rows: 45001, Columns: 45001, Values: 1e9})
		if !errors.Is(err, memory.ErrInsufficient) {
			t.Errorf("%s: %v", kind, err)
		}
	}
	if _, err := NewFourier(Sampling{Rows: 2, Columns: 2, Values: 5}); !errors.Is(err, solver.ErrProblem) {
		t.Errorf("more values than frequencies: %v", err)
	}
	for _, density := range []float64{0, -1, 1.5, math.NaN()} {
		_, err := NewSparseGaussian(Sampling{Rows: 2, Columns: 2, Values: 2}, density)
		if !errors.Is(err, solver.ErrProblem) {
			t.Errorf("density %g: %v", density, err)
		}
	}
}
