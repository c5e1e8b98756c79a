package symgn

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/solver"
)

var methods = []Method{GN, SLsGN, ADMM}

// phaseRetrieval measures gain·aᴴ·X·a for random vectors a, of an X of rank 2 with the given trace.
func phaseRetrieval(gain, trace float64) (Problem, *mat.CDense) {
	const dim, count = 8, 160
	rng := rand.New(rand.NewPCG(9, 1))
	operator := make(denseOperator, count)
	for k := range operator {
		operator[k] = outer(cmat.Random(dim, 1, rng))
		cmat.Scale(gain, cmat.Data(operator[k]))
	}
	planted := cmat.Random(dim, 2, rng)
	cmat.Scale(math.Sqrt(trace)/cmat.Norm(cmat.Data(planted)), cmat.Data(planted))
	problem := Problem{Operator: operator, Data: make([]float64, count), Rank: 2}
	operator.Forward(problem.Data, planted)
	return problem, planted
}

func mustRecover(t *testing.T, problem Problem, method Method, planted *mat.CDense) {
	t.Helper()
	result, err := Solve(t.Context(), problem, Settings{Method: method})
	if err != nil {
		t.Fatal(err)
	}
	trace := real(truth.Inner(planted, planted))
	distance := truth.Distance(outer(result.Factor), outer(planted)) / trace
	if !(distance < 1e-4) || !result.Stop.Converged() {
		t.Errorf("method %d, rank %d, trace %g: distance %g, %s", method, problem.Rank, trace, distance, result.Stop)
	}
}

func TestSLsGNSurvivesColumnsThatFade(t *testing.T) {
	problem, planted := phaseRetrieval(1, 1)
	for problem.Rank = 6; problem.Rank <= 8; problem.Rank++ {
		mustRecover(t, problem, SLsGN, planted)
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for _, units := range [][2]float64{{1e-10, 1}, {1, 1e-12}, {1e-12, 1e14}, {1e22, 1e-22}} {
		problem, planted := phaseRetrieval(units[0], units[1])
		for _, method := range methods {
			mustRecover(t, problem, method, planted)
		}
	}
}

func TestValuesWithoutWeightHaveNoInfluence(t *testing.T) {
	for _, method := range methods {
		problem, planted := plantedProblem(1, 10)
		weights := slices.Repeat([]float64{1}, len(problem.Data))
		weights[3], weights[7], problem.Data[3], problem.Data[7] = 0, 0, 1e9, math.NaN()
		problem.Loss = solver.Squared{Weights: weights}
		mustRecover(t, problem, method, planted)
		if problem.Data[3] != 1e9 {
			t.Error("the data changed")
		}
	}
}

func TestShortStepsAreNoConvergence(t *testing.T) {
	problem, planted := plantedProblem(1, 11)
	for _, method := range methods {
		for _, problem.Curvature = range []float64{1e12, 1e20} {
			result, err := Solve(t.Context(), problem, Settings{Method: method, MaxIterations: 20})
			if err != nil || result.Stop.Converged() && truth.Distance(outer(result.Factor), outer(planted)) > 1e-4 {
				t.Errorf("method %d, curvature %g: %v, %v", method, problem.Curvature, result.Stop, err)
			}
		}
	}
}

func TestAStartAtZeroIsNoSolution(t *testing.T) {
	for _, method := range methods {
		problem, planted := plantedProblem(1, 12)
		problem.Start = cmat.Random(12, 1, rand.New(rand.NewPCG(1, 1)))
		cmat.Scale(1e-10, cmat.Data(problem.Start))
		mustRecover(t, problem, method, planted)

		problem.Start.Zero()
		if _, err := Solve(t.Context(), problem, Settings{Method: method}); !errors.Is(err, solver.ErrProblem) {
			t.Errorf("method %d: %v", method, err)
		}
		clear(problem.Data)
		result, err := Solve(t.Context(), problem, Settings{Method: method})
		if err != nil || !result.Stop.Converged() {
			t.Errorf("method %d, data of zeros: %+v, %v", method, result, err)
		}
	}
	problem, _ := plantedProblem(1, 12)
	problem.Loss, problem.Curvature = solver.Squared{}, 1
	_, err := Minimize(t.Context(), newComposite(problem, nil), Point{Factor: cmat.New(12, 1)}, Settings{})
	if !errors.Is(err, solver.ErrProblem) {
		t.Errorf("Minimize: %v", err)
	}
}

type brokenAdjoint struct{ solver.Operator }

func (o brokenAdjoint) Adjoint(dst *mat.CDense, y []float64, u *mat.CDense) {
	o.Operator.Adjoint(dst, floats.ScaleTo(slices.Clone(y), math.NaN(), y), u)
}

func TestAnOperatorThatGivesNaNIsNamed(t *testing.T) {
	problem, _ := plantedProblem(1, 13)
	problem.Operator = brokenAdjoint{problem.Operator}
	for _, method := range methods {
		if _, err := Solve(t.Context(), problem, Settings{Method: method}); !errors.Is(err, solver.ErrNotFinite) {
			t.Errorf("method %d: %v", method, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Solve(ctx, problem, Settings{})
	if !errors.Is(err, context.Canceled) || errors.Is(err, solver.ErrNotFinite) {
		t.Errorf("cancelled: %v", err)
	}
}
