package baseline

import (
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

func TestAMASolvesItsTwoLeastSquaresProblems(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	data, start := dense.Random(9, 7, rng), lowrank.Factors{U: dense.Random(9, 3, rng), V: dense.Random(7, 3, rng)}
	problem := lowrank.Problem{
		Operator: lowrank.Identity{Rows: 9, Columns: 7}, Data: dense.Data(data), Rank: 3, Curvature: 2, Start: start,
	}
	got, err := AMA(t.Context(), problem, lowrank.Settings{MaxIterations: 1})
	// With L = 2 the target lies halfway to the data.
	var target, ut, vt mat.Dense
	target.Mul(start.U, start.V.T())
	target.Add(&target, data)
	target.Scale(0.5, &target)
	if err := errors.Join(err, ut.Solve(start.V, target.T()), vt.Solve(ut.T(), &target)); err != nil {
		t.Fatal(err)
	}
	if !mat.EqualApprox(got.U, ut.T(), 1e-10) || !mat.EqualApprox(got.V, vt.T(), 1e-10) {
		t.Error("the sweep differs from gonum's least squares")
	}
}

func TestAMATellsItsObserverAndStopsOnItsError(t *testing.T) {
	rng, enough := rand.New(rand.NewPCG(1, 1)), errors.New("enough")
	start := lowrank.Factors{U: dense.Random(9, 3, rng), V: dense.Random(7, 3, rng)}
	problem := lowrank.Problem{
		Operator: lowrank.Identity{Rows: 9, Columns: 7},
		Data:     dense.Data(dense.Random(9, 7, rng)), Rank: 3, Curvature: 2, Start: start,
	}
	got, err := AMA(t.Context(), problem, lowrank.Settings{
		MaxIterations: 10,
		Observe: func(record solver.Iteration, _ lowrank.Factors) error {
			if record.Index == 2 {
				return enough
			}
			return nil
		},
	})
	if !errors.Is(err, enough) || got.Index != 2 {
		t.Errorf("ended at iteration %d with %v", got.Index, err)
	}
}
