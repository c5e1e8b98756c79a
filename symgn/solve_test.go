package symgn

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
)

// denseOperator is A(X)ₖ = tr(Hₖ·X) for random Hermitian matrices Hₖ.
type denseOperator []*mat.CDense

func newDenseOperator(count, dim int, rng *rand.Rand) denseOperator {
	operator := make(denseOperator, count)
	for k := range operator {
		operator[k] = cmat.Random(dim, dim, rng)
		cmat.AddScaled(cmat.Data(operator[k]), 1, cmat.Data(cmat.Adjoint(operator[k])))
	}
	return operator
}

func (o denseOperator) Dims() (values, dim int) { return len(o), o[0].RawCMatrix().Rows }

func (o denseOperator) Forward(dst []float64, u *mat.CDense) {
	for k, h := range o {
		dst[k] = real(truth.Inner(u, truth.Mul(h, u)))
	}
}

func (o denseOperator) Adjoint(dst *mat.CDense, y []float64, u *mat.CDense) {
	dst.Zero()
	for k, h := range o {
		cmat.AddScaled(cmat.Data(dst), y[k], cmat.Data(truth.Mul(h, u)))
	}
}

// logCosh is a smooth loss that is not a square.
type logCosh struct{}

func (logCosh) Evaluate(gradient, residual []float64) (sum float64) {
	for k, r := range residual {
		gradient[k] = math.Tanh(r)
		sum += math.Log1p(2 * math.Pow(math.Sinh(r/2), 2))
	}
	return sum
}

func plantedProblem(rank int, seed uint64) (Problem, *mat.CDense) {
	const dim = 12
	rng := rand.New(rand.NewPCG(seed, 1))
	planted := cmat.Random(dim, rank, rng)
	cmat.Scale(1/cmat.Norm(cmat.Data(planted)), cmat.Data(planted))
	problem := Problem{
		Operator: newDenseOperator(10*dim*rank, dim, rng), Data: make([]float64, 10*dim*rank), Rank: rank,
	}
	problem.Operator.Forward(problem.Data, planted)
	return problem, planted
}

func outer(u *mat.CDense) *mat.CDense { return truth.Mul(u, cmat.Adjoint(u)) }

func TestSolveRecoversAPlantedMatrix(t *testing.T) {
	for _, method := range []Method{GN, SLsGN} {
		for _, loss := range []solver.Loss{nil, logCosh{}} {
			for rank := 1; rank <= 3; rank++ {
				problem, planted := plantedProblem(rank, uint64(rank))
				problem.Loss = loss
				result, err := Solve(t.Context(), problem, Settings{Method: method})
				if err != nil {
					t.Fatal(err)
				}
				distance := truth.Distance(outer(result.Factor), outer(planted))
				if distance > 1e-5 || !result.Stop.Converged() {
					t.Errorf("method %d, loss %T, rank %d: distance %g, %s", method, loss, rank, distance, result.Stop)
				}
				for i, record := range result.History {
					if record.Index != i || i > 0 && record.Loss >= result.History[i-1].Loss {
						t.Fatalf("method %d: record %d is %+v", method, i, record)
					}
				}
			}
		}
	}
}

func TestGNSurvivesARankThatIsTooHigh(t *testing.T) {
	problem, planted := plantedProblem(1, 4)
	problem.Rank = 3
	result, err := Solve(t.Context(), problem, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if distance := truth.Distance(outer(result.Factor), outer(planted)); distance > 1e-5 || result.Index > 150 {
		t.Errorf("distance %g, %s", distance, result.Stop)
	}
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	problem, _ := plantedProblem(2, 5)
	weights := make([]float64, len(problem.Data))
	for k := range weights {
		weights[k] = 0.1 + rng.Float64()
	}
	for _, problem.Loss = range []solver.Loss{solver.Squared{}, solver.Squared{Weights: weights}, logCosh{}} {
		objective := newComposite(problem, rng)
		at, along, gradient := cmat.Random(12, 2, rng), cmat.Random(12, 2, rng), cmat.New(12, 2)
		loss := func(step float64) float64 {
			x := Point{Factor: cmat.Clone(at)}
			cmat.AddScaled(cmat.Data(x.Factor), step, cmat.Data(along))
			value, _ := objective.Value(t.Context(), &x)
			return value.Loss
		}
		const h = 1e-6
		want := (loss(h) - loss(-h)) / (2 * h)
		loss(0)
		objective.Gradient(gradient)
		if got := 2 * real(truth.Inner(gradient, along)); !(math.Abs(got-want) <= 1e-6*math.Abs(want)) {
			t.Errorf("%T: slope %g, but finite differences give %g", problem.Loss, got, want)
		}
	}
}

func TestSolveNamesWhyItStopped(t *testing.T) {
	problem, _ := plantedProblem(1, 6)
	result, err := Solve(t.Context(), problem, Settings{MaxIterations: 2})
	if err != nil || result.Stop.Reason != solver.IterationLimit ||
		result.Stop.Converged() || len(result.History) != 3 {
		t.Errorf("limit: %+v, %v", result, err)
	}
	result, err = Solve(t.Context(), problem,
		Settings{Observe: func(solver.Iteration, Point) error { return solver.ErrHalt }})
	if err != nil || result.Stop.Reason != solver.Halted {
		t.Errorf("halt: %+v, %v", result, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err = Solve(ctx, problem, Settings{Observe: func(record solver.Iteration, _ Point) error {
		if record.Index == 3 {
			cancel()
		}
		return nil
	}})
	if !errors.Is(err, context.Canceled) || result.Index != 3 {
		t.Errorf("cancel: %+v, %v", result, err)
	}
}

func TestSolveRefusesBadProblems(t *testing.T) {
	for name, spoil := range map[string]func(*Problem, *Settings){
		"no operator": func(p *Problem, _ *Settings) { p.Operator = nil },
		"short data":  func(p *Problem, _ *Settings) { p.Data = p.Data[1:] },
		"NaN":         func(p *Problem, _ *Settings) { p.Data[3] = math.NaN() },
		"rank":        func(p *Problem, _ *Settings) { p.Rank = 13 },
		"start":       func(p *Problem, _ *Settings) { p.Start = cmat.New(3, 1) },
		"weights":     func(p *Problem, _ *Settings) { p.Loss = solver.Squared{Weights: []float64{1}} },
		"pointer":     func(p *Problem, _ *Settings) { p.Loss = &solver.L1{} },
		"method":      func(_ *Problem, s *Settings) { s.Method = 9 },
		"tolerance":   func(_ *Problem, s *Settings) { s.StepTolerance = -1 },
	} {
		problem, _ := plantedProblem(1, 7)
		var settings Settings
		spoil(&problem, &settings)
		if _, err := Solve(t.Context(), problem, settings); !errors.Is(err, solver.ErrProblem) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestADMMIgnoresGrossErrors(t *testing.T) {
	for rank := 1; rank <= 2; rank++ {
		problem, planted := plantedProblem(rank, 8)
		for k := 0; k < len(problem.Data); k += 20 {
			problem.Data[k] = 30
		}
		problem.Loss = solver.L1{}
		result, err := Solve(t.Context(), problem, Settings{Method: ADMM})
		if err != nil || !result.Stop.Converged() || truth.Distance(outer(result.Factor), outer(planted)) > 1e-5 {
			t.Errorf("rank %d: %+v, %v", rank, result.Stop, err)
		}
		if _, err := Solve(t.Context(), problem, Settings{}); !errors.Is(err, solver.ErrProblem) {
			t.Errorf("Gauss-Newton took the loss L1: %v", err)
		}
	}
}

// A stabilizer state has a few Pauli values of ±1 among many of 0, so clipping hides it from the start.
func TestADMMKeepsASignalOfFewLargeValues(t *testing.T) {
	const qubits, count = 4, 256
	observables, err := pauli.Random(qubits, count, 1)
	if err != nil {
		t.Fatal(err)
	}
	operator, err := pauli.NewOperator(observables, pauli.Options{})
	if err != nil {
		t.Fatal(err)
	}
	ghz, data, rng := cmat.New(1<<qubits, 1), make([]float64, count), rand.New(rand.NewPCG(1, 1))
	ghz.Set(0, 0, 1/math.Sqrt2)
	ghz.Set(1<<qubits-1, 0, 1i/math.Sqrt2)
	operator.Forward(data, ghz)
	for k := range data {
		data[k] += 0.03 * rng.NormFloat64()
	}
	result, err := Solve(t.Context(),
		Problem{Operator: operator, Data: data, Loss: solver.L1{}, Rank: 1}, Settings{Method: ADMM})
	if err != nil || truth.Distance(outer(result.Factor), outer(ghz)) > 0.15 {
		t.Errorf("distance %g, %v", truth.Distance(outer(result.Factor), outer(ghz)), err)
	}
}
