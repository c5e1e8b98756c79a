package symgn

import (
	"cmp"

	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/solver"
)

// Method selects the algorithm.
type Method int

const (
	// GN is Gauss-Newton with memory, damping and a spectral start.
	GN Method = iota
	// SLsGN is the paper's Algorithm 3, which starts from U = [I; 0]. It departs
	// from the paper only if a column fades, and then takes the damping of GN.
	SLsGN
	// ADMM is the paper's Algorithm 2 with the steps of Algorithm 3. It needs a
	// solver.Proximal loss, which need not be smooth. Only Solve runs it.
	ADMM
)

// Settings steer a solver. The zero value holds the recommended defaults.
type Settings struct {
	Method Method
	// MaxIterations defaults to 1000.
	MaxIterations int
	// ResidualTolerance is the paper's ε₂, the relative residual at which the data
	// count as fitted. It defaults to 10⁻⁶.
	ResidualTolerance float64
	// StepTolerance is the paper's ε₁, which bounds the gradient and the direction.
	// It defaults to 10⁻⁹. For ADMM it bounds the infeasibility too, and defaults to 10⁻⁷.
	StepTolerance float64
	// LossTolerance ends the solver once the loss has less than this left to lose.
	// RelativeLossTolerance does the same for a share of the loss, and defaults to 10⁻¹².
	LossTolerance, RelativeLossTolerance float64
	// Seed fixes the random vectors of Solve's start.
	Seed uint64
	// Observe, if set, sees the start and each iterate, which it must not keep or
	// change. An error from it ends the solver; see solver.ErrHalt.
	Observe func(solver.Iteration, Point) error
}

func (s Settings) withDefaults() (Settings, error) {
	if s.Method < GN || s.Method > ADMM {
		return s, iterate.BadProblem("Method %d is unknown", s.Method)
	}
	if s.MaxIterations < 0 {
		return s, iterate.BadProblem("MaxIterations is %d, but must be at least 0", s.MaxIterations)
	}
	smallest := min(s.ResidualTolerance, s.StepTolerance, s.LossTolerance, s.RelativeLossTolerance)
	if !(smallest >= 0) {
		return s, iterate.BadProblem("a Tolerance is %g, but must be at least 0", smallest)
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, 1000)
	s.ResidualTolerance = cmp.Or(s.ResidualTolerance, 1e-6)
	if s.Method == ADMM {
		s.StepTolerance = cmp.Or(s.StepTolerance, 1e-7)
	}
	s.StepTolerance = cmp.Or(s.StepTolerance, 1e-9)
	s.RelativeLossTolerance = cmp.Or(s.RelativeLossTolerance, 1e-12)
	return s, nil
}
