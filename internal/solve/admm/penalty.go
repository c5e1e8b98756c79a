package admm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/solver"
)

// Opening chooses the first penalty from the loss's secant slope at the first
// residual. Either gives 0.1 for least squares.
type Opening int

const (
	// Narrow gives ℓ1 a threshold of one typical residual, with the outliers clipped.
	// A threshold that grew with them would make the first steps those of least
	// squares, which leave the basin of the start.
	Narrow Opening = iota
	// Wide gives it ten mean residuals, so that the first steps are those of least
	// squares. They find a signal that lies in a few large values, as that of a
	// stabilizer state does, and that a clipped start has lost.
	Wide
)

// Open sets the first penalty, before any update.
func (s *Split) Open(penalty float64) { s.Penalty, s.first, s.least = penalty, penalty, penalty }

// secantSlope returns ‖∇φ(at)‖₁/‖at‖₁, or +Inf if that says nothing. It overwrites scratch.
func secantSlope(loss solver.Loss, at, scratch []float64) float64 {
	loss.Evaluate(scratch, at)
	if slope := floats.Norm(scratch, 1) / floats.Norm(at, 1); slope > 0 {
		return slope
	}
	return math.Inf(1)
}

// The penalty grows by the factor growth until it is enough times the Lipschitz constant.
const growth, enough = 1.5, 2

// Adapt raises the penalty while the infeasibility falls too slowly, as Shen, Wen
// and Zhang (2014) do, but only if W has settled more than the constraint has: a
// penalty that outran the factors would freeze them. For a smooth loss, a few
// times its Lipschitz constant is enough to converge. After widen, or a rest that
// Confirm doubted, the penalty goes back to the first.
func (s *Split) Adapt() {
	const slow = 0.7
	switch {
	case s.widen() || s.rest.release:
		s.rest.release = false
		s.scalePenalty(s.first / s.Penalty)
	case s.Infeasibility > slow*s.earlier && s.Infeasibility > s.Movement && s.Penalty < enough*s.lipschitz:
		s.scalePenalty(growth)
	}
}

// widen lowers a Narrow first penalty, at most to the Wide one, in proportion as
// A(X) outgrows the start. It does so where clipping took a signal of a few large
// values for outliers, which steps of a fixed threshold would take too long to restore.
func (s *Split) widen() bool {
	const period, outgrown = 4, 1.5
	s.updates++
	if s.first <= s.least || s.updates%period != 0 {
		return false
	}
	size := s.fitted()
	if size <= outgrown*s.size {
		return false
	}
	first := max(s.first*s.size/size, s.least)
	s.first, s.mild, s.size = first, s.mild*first/s.first, size
	return true
}
