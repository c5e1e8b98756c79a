// Package lowrank minimizes φ(A(U·Vᵀ) − B) over real factors U and V of a given
// rank, for any linear operator A and convex loss φ. It completes matrices,
// factors them, recovers them from projections, and separates them from gross errors.
//
// The methods are Algorithms 1 and 2 of Quoc Tran-Dinh, "Extended Gauss-Newton and
// ADMM-Gauss-Newton algorithms for low-rank matrix optimization". With
// Z = −A*(∇φ)/L, the Gauss-Newton direction is
//
//	D_U = (I − ½·P_U)·Z·(V†)ᵀ,   D_V = (I − ½·P_V)·Zᵀ·(U†)ᵀ.
//
// Columns that become dependent are damped at the level of rounding, and the
// solver goes on. Data that are not finite are refused with solver.ErrProblem, and
// an iterate that stops being finite ends the solver with solver.ErrNotFinite.
//
// Calls of [Solve] are independent, and may run concurrently on different operators.
// The threads never change a bit of the result.
package lowrank

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/solver"
)

// Operator is a linear map A from real matrices to vectors, applied through
// factors. All matrices that the solver passes are compact.
type Operator interface {
	// Dims returns the length of A(X), and the shape of X.
	Dims() (values, rows, columns int)
	// Forward sets dst to A(U·Vᵀ).
	Forward(dst []float64, x Factors)
	// Adjoint sets dst.U to A*(y)·x.V, and dst.V to A*(y)ᵀ·x.U. It skips a
	// product whose place in dst is nil, and then does not need its factor.
	Adjoint(dst Factors, y []float64, x Factors)
}

// Factors stand for the matrix U·Vᵀ.
type Factors struct{ U, V *mat.Dense }

// At returns one element of U·Vᵀ.
func (f Factors) At(row, column int) float64 {
	return floats.Dot(f.U.RawRowView(row), f.V.RawRowView(column))
}

// Problem is the minimization of Loss(Operator(U·Vᵀ) − Data) over factors with Rank columns.
type Problem struct {
	Operator Operator
	Data     []float64
	// Loss defaults to solver.Squared.
	Loss solver.Loss
	Rank int
	// Curvature is the L of the operator. If it is 0 it is measured on a random
	// matrix of low rank, which for Entries gives the share that is observed. The
	// paper's ‖A‖² is slower: too large an L shortens every step, and the solver
	// may end at its iteration limit.
	Curvature float64
	// Start, if set, replaces the one that the function Start gives. A column that is
	// zero in both factors can never grow, and a start of nothing else is refused
	// unless the data are zero too.
	Start Factors
}

// Method selects the algorithm.
type Method int

const (
	// LsGN is Algorithm 1, Gauss-Newton on a smooth loss.
	LsGN Method = iota
	// ADMM is Algorithm 2 with its first option for W. It needs a solver.Proximal loss.
	ADMM
	// ADMMLinearized is Algorithm 2 with its second option, a gradient step on a smooth loss.
	ADMMLinearized
)

// Settings steer the solver. The zero value holds the recommended defaults.
type Settings struct {
	Method Method
	// FullStep takes the whole step D_U = (I − P_U)·Z·(V†)ᵀ, D_V = Zᵀ·(U†)ᵀ with no
	// linesearch. It is faster where it converges, which it need not.
	FullStep bool
	// MaxIterations defaults to 1000.
	MaxIterations int
	// ResidualTolerance is the paper's ε₂, the ‖A(X) − B‖/‖B‖ at which the data count
	// as fitted. It defaults to 10⁻⁴.
	ResidualTolerance float64
	// StepTolerance is the paper's ε₁, which bounds the gradient, the direction and
	// ADMM's infeasibility, each relative to its own scale. It defaults to 10⁻⁶.
	StepTolerance float64
	// Penalty is ADMM's first ρ. If it is 0 it follows from the loss and the first residual.
	// ρ never falls below it, and too large a one shortens every step.
	Penalty float64
	// FixedPenalty keeps ρ from adapting.
	FixedPenalty bool
	// Seed fixes the random vectors of the start.
	Seed uint64
	// Threads limits the parallel work of the solver; 0 uses every core.
	Threads int
	// Observe, if set, sees the start and each iterate, which it must not keep or
	// change. An error from it ends the solver; see solver.ErrHalt.
	Observe func(solver.Iteration, Factors) error
}

// Result is the last iterate and how the solver got there.
type Result struct {
	Factors
	// Iteration is the last record of History.
	solver.Iteration
	Stop    solver.Stop
	History []solver.Iteration
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// prepared checks the problem, and returns it with a loss and with 0 for the data of weight 0.
func (p Problem) prepared() (_ Problem, err error) {
	if p.Operator == nil {
		return p, iterate.BadProblem("Operator is nil")
	}
	values, rows, columns := p.Operator.Dims()
	if len(p.Data) != values || values == 0 {
		return p, iterate.BadProblem("Data has %d values, but Operator gives %d, and there must be at least one",
			len(p.Data), values)
	}
	if p.Loss, err = iterate.CheckLoss(p.Loss, values); err != nil {
		return p, err
	}
	p.Data = iterate.MaskOf(p.Loss).Cleared(p.Data)
	switch size := norm(p.Data); {
	case !finite(size):
		return p, iterate.BadProblem("Data holds a value that is not finite, or too large to square; " +
			"leave missing entries out")
	case size == 0 && floats.Norm(p.Data, 1) > 0:
		return p, iterate.BadProblem("Data is too small to square; change its unit")
	case p.Rank < 1 || p.Rank > min(rows, columns):
		return p, iterate.BadProblem("Rank is %d, but must be from 1 to %d", p.Rank, min(rows, columns))
	case p.Curvature < 0 || !finite(p.Curvature):
		return p, iterate.BadProblem("Curvature is %g, but must be finite and at least 0", p.Curvature)
	case p.Start == Factors{}:
	case !hasShape(p.Start.U, rows, p.Rank) || !hasShape(p.Start.V, columns, p.Rank):
		return p, iterate.BadProblem("Start must have factors of %d × %d and %d × %d", rows, p.Rank, columns, p.Rank)
	case size > 0 && mat.Norm(p.Start.U, 1)+mat.Norm(p.Start.V, 1) == 0:
		return p, iterate.ErrZeroStart
	}
	return p, nil
}

func hasShape(m *mat.Dense, rows, columns int) bool {
	return m != nil && m.RawMatrix().Rows == rows && m.RawMatrix().Cols == columns
}

func (s Settings) withDefaults(loss solver.Loss) (Settings, error) {
	_, proximal := loss.(solver.Proximal)
	_, kinked := loss.(solver.L1)
	switch {
	case s.Method < LsGN || s.Method > ADMMLinearized:
		return s, iterate.BadProblem("Method %d is unknown", s.Method)
	case s.Method == ADMM && !proximal:
		return s, iterate.BadProblem("ADMM needs a loss with a Prox method; use ADMMLinearized")
	case s.Method != ADMM && kinked:
		return s, iterate.BadProblem("the loss L1 is not smooth; use the method ADMM")
	case s.MaxIterations < 0 || s.Threads < 0 || !(min(s.ResidualTolerance, s.StepTolerance, s.Penalty) >= 0):
		return s, iterate.BadProblem("MaxIterations, Threads, Penalty and the tolerances must be at least 0")
	case !finite(s.Penalty):
		return s, iterate.BadProblem("Penalty is %g, but must be finite", s.Penalty)
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, 1000)
	s.ResidualTolerance, s.StepTolerance = cmp.Or(s.ResidualTolerance, 1e-4), cmp.Or(s.StepTolerance, 1e-6)
	return s, nil
}
