// Package solver holds the vocabulary that qtomo's solvers share: operators,
// losses, the record of an iteration and the reasons to stop.
package solver

import (
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"
)

// Operator is a linear map A from Hermitian matrices to real vectors, applied
// through factors so that no square matrix is formed.
type Operator interface {
	// Dims returns the length of A(X), and the order of X.
	Dims() (values, dim int)
	// Forward sets dst to A(U·Uᴴ).
	Forward(dst []float64, u *mat.CDense)
	// Adjoint sets dst to A*(y)·U.
	Adjoint(dst *mat.CDense, y []float64, u *mat.CDense)
}

// ErrProblem is wrapped by every error that reports an invalid problem or invalid settings.
var ErrProblem = errors.New("invalid problem")

// ErrNotFinite reports that the loss or its gradient became NaN or infinite.
var ErrNotFinite = errors.New("the loss or its gradient is not finite")

// ErrHalt may be returned by an observer to end a solver with the reason Halted
// and no error.
var ErrHalt = errors.New("halted by the observer")

// Iteration records the state of a solver after a step. Index 0 is the start.
type Iteration struct {
	Index int     `json:"index"`
	Loss  float64 `json:"loss"`
	// Residual is ‖A(X) − B‖/‖B‖, or 0 for an objective that has none.
	Residual float64 `json:"residual"`
	// Step is the length that the linesearch accepted.
	Step float64 `json:"step"`
	// Evaluations counts the evaluations of the loss so far.
	Evaluations int           `json:"evaluations"`
	Elapsed     time.Duration `json:"nanoseconds"`
}

// Reason says which rule ended a solver.
type Reason int

const (
	// IterationLimit means that the solver ran out of iterations.
	IterationLimit Reason = iota
	// NoDescent means that no step along the direction lowered the loss.
	NoDescent
	// Halted means that the observer returned ErrHalt.
	Halted
	// SmallResidual means that the data are fitted.
	SmallResidual
	// SmallGradient means that the optimality condition holds.
	SmallGradient
	// SmallStep means that the Gauss-Newton direction has vanished.
	SmallStep
	// SmallDecrease means that the loss has little left to lose.
	SmallDecrease
	// SmallGap means that the duality gap certifies the result.
	SmallGap
	// ClosedForm means that there was nothing to iterate.
	ClosedForm
	// SmallInfeasibility means that ADMM's constraint holds, and its variables are at rest.
	SmallInfeasibility
)

var reasons = [...]string{
	IterationLimit:     "iteration limit",
	NoDescent:          "no step lowers the loss",
	Halted:             "halted",
	SmallResidual:      "relative residual",
	SmallGradient:      "gradient norm",
	SmallStep:          "step norm",
	SmallDecrease:      "remaining decrease",
	SmallGap:           "duality gap",
	ClosedForm:         "solved in closed form",
	SmallInfeasibility: "infeasibility",
}

// String names the rule, or the quantity that it watches.
func (r Reason) String() string {
	if r < 0 || int(r) >= len(reasons) {
		return fmt.Sprintf("Reason(%d)", int(r))
	}
	return reasons[r]
}

// Stop tells when and why a solver ended.
type Stop struct {
	Reason     Reason
	Iterations int
	// Value is the quantity that fell to Threshold, for the reasons that watch one.
	Value, Threshold float64
}

// Converged reports whether a tolerance was met.
func (s Stop) Converged() bool { return s.Reason >= SmallResidual }

// String returns a sentence that quotes the value and the threshold.
func (s Stop) String() string {
	if s.Reason == ClosedForm {
		return s.Reason.String()
	}
	text := fmt.Sprintf("stopped after %d iterations: %s", s.Iterations, s.Reason)
	if s.Converged() {
		text += fmt.Sprintf(" %.2g is below %.2g", s.Value, s.Threshold)
	}
	return text
}
