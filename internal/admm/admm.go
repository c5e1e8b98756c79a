// Package admm holds the part of ADMM-GN that does not depend on the factors:
// the split variable W, which stands for the residual A(X) − B, its multiplier Λ
// and the penalty ρ.
package admm

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/solver"
)

// Split is the state of the method.
type Split struct {
	Penalty float64
	// Infeasibility is ‖residual − W‖ after the last update, and Movement how far W moved in it.
	Infeasibility, Movement float64
	// earlier is the Infeasibility before that update, and lipschitz is the loss's.
	earlier, lipschitz float64
	// scaled is Λ/ρ.
	w, scaled []float64
}

// New starts from W = residual and Λ = 0.
func New(residual []float64, penalty, lipschitz float64) *Split {
	return &Split{Penalty: penalty, lipschitz: lipschitz, Infeasibility: math.Inf(1), Movement: math.Inf(1), w: slices.Clone(residual), scaled: make([]float64, len(residual))}
}

// Evaluate makes the split the solver.Loss of the factors' step, ½·‖residual − W + Λ/ρ‖².
func (s *Split) Evaluate(gradient, residual []float64) (sum float64) {
	for k, r := range residual {
		gradient[k] = r - s.w[k] + s.scaled[k]
		sum += gradient[k] * gradient[k]
	}
	return sum / 2
}

// Prox updates W by the proximal operator of the loss, and then Λ. It overwrites scratch.
func (s *Split) Prox(loss solver.Proximal, residual, scratch []float64) {
	for k, r := range residual {
		scratch[k] = r + s.scaled[k]
	}
	loss.Prox(scratch, 1/s.Penalty)
	s.accept(residual, scratch)
}

// Linearize is Prox with one gradient step in place of the proximal operator.
func (s *Split) Linearize(loss solver.Loss, residual, scratch []float64) {
	loss.Evaluate(scratch, s.w)
	for k, r := range residual {
		scratch[k] = (s.lipschitz*s.w[k] - scratch[k] + s.Penalty*(r+s.scaled[k])) / (s.lipschitz + s.Penalty)
	}
	s.accept(residual, scratch)
}

func (s *Split) accept(residual, w []float64) {
	var gaps, moves float64
	for k, r := range residual {
		gap, move := r-w[k], w[k]-s.w[k]
		s.w[k], s.scaled[k] = w[k], s.scaled[k]+gap
		gaps, moves = gaps+gap*gap, moves+move*move
	}
	s.earlier, s.Infeasibility, s.Movement = s.Infeasibility, math.Sqrt(gaps), math.Sqrt(moves)
}

// Adapt raises the penalty while the infeasibility falls too slowly, as Shen, Wen
// and Zhang (2014) do, but only if W has settled more than the constraint has: a
// penalty that outran the factors would freeze them. For a smooth loss, a few
// times its Lipschitz constant is enough to converge.
func (s *Split) Adapt() {
	const slow, growth = 0.7, 1.5
	if s.Infeasibility > slow*s.earlier && s.Infeasibility > s.Movement && s.Penalty < 2*s.lipschitz {
		s.Penalty *= growth
		floats.Scale(1/growth, s.scaled)
	}
}

// Lipschitz measures the curvature of a loss near a zero residual, where a robust
// loss bends most. The data give the scale.
func Lipschitz(loss solver.Loss, data []float64) float64 {
	tiny := 1e-9 * cmp.Or(floats.Norm(data, 1)/float64(len(data)), 1)
	slope := make([]float64, len(data))
	loss.Evaluate(slope, slices.Repeat([]float64{tiny}, len(data)))
	return floats.Max(slope) / tiny
}

// FirstPenalty returns a tenth of the loss's secant slope at a typical residual.
// For least squares that is 0.1, and for ℓ1 a threshold of ten typical residuals.
func FirstPenalty(loss solver.Loss, residual []float64) float64 {
	slope := make([]float64, len(residual))
	loss.Evaluate(slope, residual)
	if size := floats.Norm(residual, 1); size > 0 {
		return 0.1 * floats.Norm(slope, 1) / size
	}
	return 1
}

// Clip bounds values by a few times their median size, which outliers cannot
// move. It leaves data alone that are mostly zero.
func Clip(values []float64) {
	const most, multiple = 10_000, 4
	var sizes []float64
	for k := 0; k < len(values); k += len(values)/most | 1 {
		sizes = append(sizes, math.Abs(values[k]))
	}
	slices.Sort(sizes)
	bound := multiple * sizes[len(sizes)/2]
	for k := 0; k < len(values) && bound > 0; k++ {
		values[k] = min(max(values[k], -bound), bound)
	}
}
