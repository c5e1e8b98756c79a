package lowrank

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/solver"
)

func noisyFactorization(trueRank, rank int, noise float64) Problem {
	rng := rand.New(rand.NewPCG(3, 3))
	data := dense.Data(dense.MulT(dense.Random(40, trueRank, rng), dense.Random(30, trueRank, rng), 1))
	floats.AddScaled(data, noise, dense.Data(dense.Random(40, 30, rng)))
	return Problem{Operator: Identity{Rows: 40, Columns: 30}, Data: data, Rank: rank}
}

func TestFactorizeTakesTheFullStepsOfSolve(t *testing.T) {
	problem, rng := noisyFactorization(4, 4, 0.1), rand.New(rand.NewPCG(4, 4))
	problem.Start, problem.Curvature = Factors{dense.Random(40, 4, rng), dense.Random(30, 4, rng)}, 1
	settings := Settings{FullStep: true, MaxIterations: 3}
	got, errGot := Factorize(t.Context(), problem, settings)
	want, errWant := Solve(t.Context(), problem, settings)
	if err := errors.Join(errGot, errWant); err != nil {
		t.Fatal(err)
	}
	if got.Stop != want.Stop || !mat.EqualApprox(got.U, want.U, 1e-8) || !mat.EqualApprox(got.V, want.V, 1e-8) ||
		!floats.EqualApprox([]float64{got.Residual, got.Loss}, []float64{want.Residual, want.Loss}, 1e-8) {
		t.Errorf("got %+v, want %+v", got.Iteration, want.Iteration)
	}
}

func TestFactorizeFitsAMatrixOfLowerRank(t *testing.T) {
	zero := noisyFactorization(2, 5, 0)
	clear(zero.Data)
	for _, problem := range []Problem{noisyFactorization(2, 5, 0), zero} {
		result, err := Factorize(t.Context(), problem, Settings{})
		if err != nil || result.Stop.Reason != solver.SmallResidual {
			t.Error(result, err)
		}
	}
}

func TestFactorizeRefusesAndStops(t *testing.T) {
	problem := noisyFactorization(4, 4, 0.1)
	robust := problem
	robust.Loss = solver.Huber{Width: 1}
	if _, err := Factorize(t.Context(), robust, Settings{}); !errors.Is(err, solver.ErrProblem) {
		t.Errorf("the Huber loss: %v", err)
	}
	halt := Settings{Observe: func(solver.Iteration, Factors) error { return solver.ErrHalt }}
	if result, err := Factorize(t.Context(), problem, halt); err != nil || result.Stop.Reason != solver.Halted {
		t.Errorf("halted: %v, %v", result, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Factorize(ctx, problem, Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("canceled: %v", err)
	}
}
