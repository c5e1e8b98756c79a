package lowrank

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/solver"
)

// wholeOfRankTwo returns the problem of all elements of a random matrix, and that matrix.
func wholeOfRankTwo(rng *rand.Rand) (Problem, *mat.Dense) {
	const rows, columns = 40, 50
	clean := dense.MulT(dense.Random(rows, 2, rng), dense.Random(columns, 2, rng), 1)
	return Problem{
		Operator: Identity{Rows: rows, Columns: columns}, Data: slices.Clone(dense.Data(clean)), Rank: 2,
	}, clean
}

func TestL1IgnoresShiftsOfOneSign(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for _, shift := range []float64{30, 100, 1000, 1e6} {
		for run := range 6 {
			problem, clean := wholeOfRankTwo(rng)
			problem.Loss = solver.L1{}
			for k := range problem.Data {
				if rng.Float64() < 0.15 {
					problem.Data[k] += shift
				}
			}
			r := solved(t, problem, Settings{Method: ADMM, FullStep: run%2 == 0})
			if got := relativeError(r.Factors, clean); got > 1e-4 || !r.Stop.Converged() {
				t.Errorf("shift %g, run %d: error %g, %s", shift, run, got, r.Stop)
			}
		}
	}
}

func TestValuesWithoutWeightHaveNoInfluence(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 1))
	whole, wholeTruth := wholeOfRankTwo(rng)
	some, someTruth := integerCompletion(t, 40, 50, 2, 0.6)
	for want, problem := range map[*mat.Dense]Problem{wholeTruth: whole, someTruth: some} {
		weights := slices.Repeat([]float64{1}, len(problem.Data))
		problem.Loss = solver.Squared{Weights: weights}
		for _, method := range []Method{LsGN, ADMM, ADMMLinearized} {
			var first *Result
			for _, filler := range []float64{0, -9999, math.NaN()} {
				for k := 0; k < len(weights); k += 11 {
					weights[k], problem.Data[k] = 0, filler
				}
				r := solved(t, problem, Settings{Method: method})
				if first == nil {
					first = r
				}
				got := relativeError(r.Factors, want)
				if got > 1e-3 || r.Stop.Reason != solver.SmallResidual || !mat.Equal(r.U, first.U) {
					t.Errorf("%T, method %d, filler %g: error %g, %s", problem.Operator, method, filler, got, r.Stop)
				}
			}
		}
	}
}

func TestShortStepsAreNoConvergence(t *testing.T) {
	problem, whole := integerCompletion(t, 30, 40, 2, 0.4)
	for _, large := range []float64{1e6, 1e10, 1e20} {
		for _, c := range []struct {
			loss      solver.Loss
			curvature float64
			settings  Settings
		}{
			{nil, large, Settings{}},
			{nil, large, Settings{Method: ADMM}},
			{nil, 0, Settings{Method: ADMM, Penalty: large}},
			{nil, 0, Settings{Method: ADMMLinearized, Penalty: large}},
			{solver.L1{}, 0, Settings{Method: ADMM, Penalty: large}},
		} {
			problem.Loss, problem.Curvature, c.settings.MaxIterations = c.loss, c.curvature, 50
			if r := solved(t, problem, c.settings); r.Stop.Converged() && relativeError(r.Factors, whole) > 1e-3 {
				t.Errorf("%+v: %s", c, r.Stop)
			}
		}
	}
}

func TestARisingPenaltyIsNoConvergence(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	for run := range 5 {
		_, clean := wholeOfRankTwo(rng)
		var entries []Entry
		for k := range int32(40 * 50) {
			if rng.Float64() < 0.5 {
				entries = append(entries, Entry{k / 50, k % 50})
			}
		}
		trueLoss := 0.0
		problem := completionOf(t, 40, 50, 2, entries, func(row, column int) float64 {
			if rng.Float64() < 0.1 {
				trueLoss += 30
				return clean.At(row, column) + 30
			}
			return clean.At(row, column)
		})
		problem.Loss = solver.L1{}
		if r := solved(t, problem, Settings{Method: ADMM}); r.Stop.Converged() && r.Loss > trueLoss+0.02 {
			t.Errorf("run %d: the loss is %g where the true matrix has %g, %s", run, r.Loss, trueLoss, r.Stop)
		}
	}
}

func TestL1KeepsASignalOfFewLargeValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 1))
	for _, noise := range []float64{0, 1e-4} {
		problem, clean := wholeOfRankTwo(rng)
		clean.Apply(func(row, column int, value float64) float64 {
			if row < 25 || column < 25 {
				return 0
			}
			return value
		}, clean)
		for k, value := range dense.Data(clean) {
			problem.Data[k] = value + noise*rng.NormFloat64()
			if rng.Float64() < 0.02 {
				problem.Data[k] += 3
			}
		}
		problem.Loss = solver.L1{}
		if r := solved(t, problem, Settings{Method: ADMM}); relativeError(r.Factors, clean) > 1e-3 {
			t.Errorf("noise %g: error %g, %s", noise, relativeError(r.Factors, clean), r.Stop)
		}
	}
}
