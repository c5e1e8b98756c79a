package lowrank

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
)

func TestEntriesAndIdentityMatchExplicitMatrices(t *testing.T) {
	const rows, columns, rank = 200, 30, 3
	rng := rand.New(rand.NewPCG(3, 3))
	x := Factors{dense.Random(rows, rank, rng), dense.Random(columns, rank, rng)}
	var whole mat.Dense
	whole.Mul(x.U, x.V.T())
	// The counts lead to the sparse products, the dense ones and the identity.
	for _, count := range []int{300, 4000, rows * columns} {
		entries := make([]Entry, count)
		for k := range entries {
			entries[k] = Entry{rng.Int32N(rows), rng.Int32N(columns)}
			if count == rows*columns {
				entries[k] = Entry{int32(k / columns), int32(k % columns)}
			}
		}
		problem := completionOf(t, rows, columns, rank, entries, whole.At)
		if count == rows*columns {
			problem.Operator = Identity{Rows: rows, Columns: columns}
		}
		got, y, z := make([]float64, count), dense.Data(dense.Random(1, count, rng)), mat.NewDense(rows, columns, nil)
		for k, e := range entries {
			z.Set(int(e.Row), int(e.Column), z.At(int(e.Row), int(e.Column))+y[k])
		}
		var wantU, wantV mat.Dense
		wantU.Mul(z, x.V)
		wantV.Mul(z.T(), x.U)
		products := x.clone()
		problem.Operator.Forward(got, x)
		problem.Operator.Adjoint(products, y, x)
		if !floats.EqualApprox(got, problem.Data, 1e-12) ||
			!mat.EqualApprox(products.U, &wantU, 1e-12) || !mat.EqualApprox(products.V, &wantV, 1e-12) {
			t.Errorf("%d entries: wrong products", count)
		}
		if left, right := floats.Dot(got, y), dense.Dot(x.U, products.U); math.Abs(left-right) > 1e-10 {
			t.Errorf("%d entries: ⟨A(X), y⟩ = %g, but ⟨X, A*(y)⟩ = %g", count, left, right)
		}
	}
}
