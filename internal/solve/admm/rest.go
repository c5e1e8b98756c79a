package admm

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/solver"
)

// stiffest bounds the ratio of A(X) to Λ/ρ, the pull on the factors, under a mild penalty.
const stiffest = 1e3

// rest is the latest standstill that Confirm doubted. Its index is 0 if there was none.
type rest struct {
	solver.Iteration
	// release asks Adapt for the first penalty.
	release bool
}

// Unrest returns what must be small at a solution: the factors' relative step, and
// the infeasibility and the movement of W relative to ‖B‖. The step and the movement
// shrink as 1/ρ wherever the factors are, so they are scaled up if the first penalty
// was not mild. Confirm answers for what Adapt has added since.
func (s *Split) Unrest(step, dataNorm float64) float64 {
	// Rounding hides any smaller motion.
	const rounding = 0x1p-53
	dataNorm = cmp.Or(dataNorm, 1)
	return max(s.Infeasibility/dataNorm, max(1, s.first/s.mild)*max(step, s.Movement/dataNorm, rounding))
}

// Confirm reports whether an iterate whose Unrest is within the tolerance is a
// solution. Under a penalty that grows geometrically the steps have a finite sum, so
// the factors come to rest even far from one. Such a rest counts only if it has the
// loss of the one before. Otherwise the factors are released, provided that the
// iterations up to the limit should be enough for them to settle again.
func (s *Split) Confirm(now solver.Iteration, limit int, tolerance float64) bool {
	if s.Penalty <= max(s.mild, growth*s.first) {
		return true
	}
	slack, pull := tolerance*s.fitted(), floats.Norm(s.scaled, 2)
	// Factors that resist all but a small share of the pull are stationary at any penalty.
	if stiffest*slack <= pull {
		return true
	}
	// Λ is the slope of the loss, so an error of slack in A(X) costs at most slack·‖Λ‖.
	if s.rest.Index > 0 && math.Abs(now.Loss-s.rest.Loss) <= slack*s.Penalty*pull {
		return true
	}
	if limit-now.Index > now.Index-s.rest.Index {
		s.rest = rest{now, true}
	}
	return false
}
