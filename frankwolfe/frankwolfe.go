// Package frankwolfe minimizes φ(A(X) − B) over Hermitian positive semidefinite
// matrices X of trace 1, by the method of Frank and Wolfe as in Jaggi,
// "Revisiting Frank-Wolfe" (2013). With G = A*(∇φ), each step is
//
//	v = the lowest eigenvector of G,   X ← (1 − γ)·X + γ·v·vᴴ.
//
// The eigenvector comes from Lanczos on the implicit G, and the solver keeps
// A(X) and a bounded factor of X, never X itself. Calls are independent, and may
// run concurrently on different operators.
package frankwolfe

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/solver"
)

// Problem is the minimization of Loss(Operator(X) − Data).
type Problem struct {
	Operator solver.Operator
	Data     []float64
	// Loss defaults to solver.Squared. It must be smooth.
	Loss solver.Loss
	// Center is A(I/n), since the solver starts from I/n. If it is nil the
	// solver computes it, which takes a forward pass for each of the n columns.
	Center []float64
}

// Settings steer the solver. The zero value holds the recommended defaults.
type Settings struct {
	// Linesearch takes the best step in place of γ = 2/(k+2).
	Linesearch bool
	// MaxIterations defaults to 100,000.
	MaxIterations int
	// ResidualTolerance is the ‖A(X) − B‖/‖B‖ at which the data count as fitted.
	// It defaults to √2·10⁻³.
	ResidualTolerance float64
	// GapTolerance is the share of the loss at I/n that the duality gap must fall
	// to, for data that cannot be fitted. It defaults to 10⁻⁴. A gap of 1% of the
	// present loss is always enough, and one of more than half of it never is.
	GapTolerance float64
	// MaxRank bounds the columns of the result, and defaults to 64. The solver
	// holds twice as many.
	MaxRank int
	// Seed fixes the random vectors of the search for eigenvectors.
	Seed uint64
	// Observe, if set, sees the start and each step. An error from it ends the
	// solver; see solver.ErrHalt.
	Observe func(solver.Iteration) error
}

// Result is X = Factor·Factorᴴ + Floor·I/n, and how the solver got there. The
// floor is what remains of the start, and of any columns beyond MaxRank.
type Result struct {
	Factor *mat.CDense
	Floor  float64
	// Iteration is the last record of History. Its evaluations are operator passes.
	solver.Iteration
	// Gap is the latest duality gap, which bounds the loss that is left to lose.
	Gap     float64
	Stop    solver.Stop
	History []solver.Iteration
}

// prepared checks the problem, and returns it with a loss and without the values of weight 0.
func (p Problem) prepared() (_ Problem, err error) {
	if p.Operator == nil {
		return p, iterate.BadProblem("Operator is nil")
	}
	values, _ := p.Operator.Dims()
	if len(p.Data) != values || p.Center != nil && len(p.Center) != values {
		return p, iterate.BadProblem("Data has %d values and Center %d, but Operator gives %d",
			len(p.Data), len(p.Center), values)
	}
	if p.Loss, err = iterate.CheckLoss(p.Loss, values); err != nil {
		return p, err
	}
	if _, kinked := p.Loss.(solver.L1); kinked {
		return p, iterate.BadProblem("the loss L1 is not smooth; use Huber, or symgn's ADMM")
	}
	mask := iterate.MaskOf(p.Loss)
	p.Operator, p.Data, p.Center = mask.Over(p.Operator), mask.Cleared(p.Data), mask.Cleared(p.Center)
	if size := floats.Norm(p.Data, 2) + floats.Norm(p.Center, 2); math.IsNaN(size) || math.IsInf(size, 0) {
		return p, iterate.BadProblem("Data or Center holds a value that is not finite")
	}
	return p, nil
}

func (s Settings) withDefaults() (Settings, error) {
	if s.MaxIterations < 0 || s.MaxRank < 0 || !(min(s.ResidualTolerance, s.GapTolerance) >= 0) {
		return s, iterate.BadProblem("MaxIterations, MaxRank and the tolerances must be at least 0")
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, 100_000)
	s.ResidualTolerance = cmp.Or(s.ResidualTolerance, math.Sqrt2*1e-3)
	s.GapTolerance = cmp.Or(s.GapTolerance, 1e-4)
	s.MaxRank = cmp.Or(s.MaxRank, 64)
	return s, nil
}
