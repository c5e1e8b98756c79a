package frankwolfe

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func planted(qubits, count int) (Problem, *density.State) {
	state := must(density.Random(qubits, 1, 1))
	operator := must(pauli.NewOperator(must(pauli.Random(qubits, count, 1)), pauli.Options{}))
	problem := Problem{Operator: operator, Data: make([]float64, count)}
	operator.Forward(problem.Data, state.Factor())
	return problem, state
}

func TestExactDataStopByTheResidualOfTheResult(t *testing.T) {
	problem, state := planted(5, 400)
	for _, settings := range []Settings{{}, {Linesearch: true}, {MaxRank: 4}, {MaxRank: 4, Linesearch: true}} {
		result := must(Solve(t.Context(), problem, settings))
		values := make([]float64, len(problem.Data))
		problem.Operator.Forward(values, result.Factor)
		residual := floats.Distance(values, problem.Data, 2) / floats.Norm(problem.Data, 2)
		if result.Stop.Reason != solver.SmallResidual || residual > math.Sqrt2*1e-3 ||
			math.Abs(residual-result.Residual) > 1e-9 {
			t.Errorf("%+v: residual %g, %s", settings, residual, result.Stop)
		}
		found := must(density.New(result.Factor, result.Floor))
		fidelity := must(density.Fidelity(found, state))
		if fidelity < 0.995 || settings.MaxRank > 0 && found.Rank() > settings.MaxRank {
			t.Errorf("%+v: fidelity %g at rank %d", settings, fidelity, found.Rank())
		}
	}
}

// The nearest state to a Bloch vector of length 1.3 is pure, and misses it by 0.3.
func TestTheGapBoundsTheLossThatIsLeft(t *testing.T) {
	observables := []pauli.String{must(pauli.Parse("X")), must(pauli.Parse("Y")), must(pauli.Parse("Z"))}
	problem := Problem{Operator: must(pauli.NewOperator(observables, pauli.Options{})), Data: []float64{0.3, 0.4, 1.2}}
	const least = 0.3 * 0.3 / 2
	for _, weights := range [][]float64{nil, {1, 1, 1}} {
		problem.Loss = solver.Squared{Weights: weights}
		result := must(Solve(t.Context(), problem, Settings{Linesearch: weights != nil}))
		left := result.Loss - least
		if result.Stop.Reason != solver.SmallGap || left < -1e-12 || left > result.Gap+1e-12 {
			t.Errorf("%g is left with a gap of %g: %s", left, result.Gap, result.Stop)
		}
	}
}

func TestStepsFollowTheirRule(t *testing.T) {
	problem, _ := planted(4, 120)
	for k, record := range must(Solve(t.Context(), problem, Settings{MaxIterations: 20})).History[1:] {
		if record.Step != 2/float64(k+2) {
			t.Errorf("step %d is %g", k, record.Step)
		}
	}
	history := must(Solve(t.Context(), problem, Settings{MaxIterations: 20, Linesearch: true})).History
	for k, record := range history[1:] {
		if record.Loss >= history[k].Loss {
			t.Errorf("step %d of the linesearch did not lower the loss", k)
		}
	}
}

func TestSolveStopsAndRefuses(t *testing.T) {
	problem, _ := planted(4, 120)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := Solve(ctx, problem, Settings{Observe: func(record solver.Iteration) error {
		if record.Index == 5 {
			cancel()
		}
		return nil
	}})
	if !errors.Is(err, context.Canceled) || result.Index != 5 || result.Factor == nil {
		t.Errorf("cancelled: %v", err)
	}
	for _, bad := range []Problem{
		{}, {Operator: problem.Operator}, {Operator: problem.Operator, Data: problem.Data, Center: []float64{1}},
	} {
		if _, err := Solve(t.Context(), bad, Settings{}); !errors.Is(err, solver.ErrProblem) {
			t.Errorf("%v", err)
		}
	}
}

func TestValuesWithoutWeightHaveNoInfluence(t *testing.T) {
	problem, state := planted(3, 60)
	weights := slices.Repeat([]float64{1}, len(problem.Data))
	weights[3], weights[7], problem.Data[3], problem.Data[7] = 0, 0, 1e9, math.NaN()
	problem.Loss = solver.Squared{Weights: weights}
	result := must(Solve(t.Context(), problem, Settings{Linesearch: true}))
	fidelity := must(density.Fidelity(must(density.New(result.Factor, result.Floor)), state))
	if fidelity < 0.995 || result.Stop.Reason != solver.SmallResidual {
		t.Errorf("fidelity %g, %s", fidelity, result.Stop)
	}
}

type flatLoss struct{}

func (flatLoss) Evaluate(gradient, _ []float64) float64 {
	clear(gradient)
	return 0
}

func TestALossOfZeroConvergesOnlyAtAFit(t *testing.T) {
	problem, _ := planted(2, 15)
	problem.Loss = flatLoss{}
	if result := must(Solve(t.Context(), problem, Settings{})); result.Stop.Converged() {
		t.Errorf("a flat loss: %s", result.Stop)
	}
	problem.Loss, problem.Data = nil, make([]float64, 15)
	result := must(Solve(t.Context(), problem, Settings{}))
	if result.Stop.Reason != solver.SmallResidual || result.Floor != 1 {
		t.Errorf("white noise: floor %g, %s", result.Floor, result.Stop)
	}
}

type brokenAdjoint struct{ solver.Operator }

func (brokenAdjoint) Adjoint(dst *mat.CDense, _ []float64, _ *mat.CDense) { dst.Set(0, 0, cmplx.NaN()) }

func TestFaultyLossesAndOperatorsAreNamed(t *testing.T) {
	problem, _ := planted(2, 15)
	for _, loss := range []solver.Loss{solver.Huber{}, solver.L1{}, &solver.L1{}} {
		_, err := Solve(t.Context(), Problem{Operator: problem.Operator, Data: problem.Data, Loss: loss}, Settings{})
		if !errors.Is(err, solver.ErrProblem) {
			t.Errorf("%#v: %v", loss, err)
		}
	}
	problem.Operator = brokenAdjoint{problem.Operator}
	if _, err := Solve(t.Context(), problem, Settings{}); !errors.Is(err, solver.ErrNotFinite) {
		t.Error(err)
	}
}
