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
	// first is the first penalty. Above mild, a penalty can hold the factors still anywhere.
	first, mild float64
	// least is as far as widen may lower the first penalty, and size is ‖A(X)‖ when that was set.
	least, size float64
	updates     int
	data        []float64
	rest        rest
	// scaled is Λ/ρ.
	w, scaled []float64
}

// New starts from W = residual and Λ = 0.
func New(loss solver.Loss, residual, data []float64, opening Opening) *Split {
	s := &Split{
		data: data, lipschitz: Lipschitz(loss, data), Infeasibility: math.Inf(1),
		Movement: math.Inf(1), w: make([]float64, len(data)), scaled: make([]float64, len(data)),
	}
	// A smooth loss needs no more than Adapt reaches. Under ℓ1, a greater penalty
	// than this moves A(X) by less than 1/stiffest of itself in a step.
	s.mild = min(growth*enough*s.lipschitz, stiffest*secantSlope(loss, floats.AddTo(s.w, residual, data), s.scaled))
	s.size = floats.Norm(s.w, 2)
	s.Open(min(0.1*secantSlope(loss, residual, s.scaled), s.mild))
	// Data that Clip leaves alone give a start of least squares, which has no basin to keep.
	if opening == Narrow && clipBound(data) > 0 {
		copy(s.w, residual)
		Clip(s.w)
		s.first = min(0.1*s.lipschitz, secantSlope(loss, s.w, s.scaled), s.mild)
		s.Penalty = s.first
	}
	copy(s.w, residual)
	clear(s.scaled)
	return s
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

// fitted returns ‖W + B‖, which is ‖A(X)‖ up to the infeasibility.
func (s *Split) fitted() float64 {
	sum := 0.0
	for k, w := range s.w {
		sum += (w + s.data[k]) * (w + s.data[k])
	}
	return math.Sqrt(sum)
}

// scalePenalty keeps Λ as it is.
func (s *Split) scalePenalty(factor float64) {
	s.Penalty *= factor
	floats.Scale(1/factor, s.scaled)
}

// Lipschitz measures the curvature of a loss near a zero residual, where a robust
// loss bends most. The data give the scale.
func Lipschitz(loss solver.Loss, data []float64) float64 {
	tiny := 1e-9 * cmp.Or(floats.Norm(data, 1)/float64(len(data)), 1)
	slope := make([]float64, len(data))
	loss.Evaluate(slope, slices.Repeat([]float64{tiny}, len(data)))
	return floats.Max(slope) / tiny
}

// Clip bounds values by a few times their median size, which outliers cannot
// move. It leaves data alone that are mostly zero.
func Clip(values []float64) {
	bound := clipBound(values)
	for k := 0; k < len(values) && bound > 0; k++ {
		values[k] = min(max(values[k], -bound), bound)
	}
}

func clipBound(values []float64) float64 {
	const most, multiple = 10_000, 4
	var sizes []float64
	for k := 0; k < len(values); k += len(values)/most | 1 {
		sizes = append(sizes, math.Abs(values[k]))
	}
	slices.Sort(sizes)
	return multiple * sizes[len(sizes)/2]
}
