package solver

import "math"

// Loss is a convex function φ of the residual A(X) − B. Solvers take the
// losses of this package by value, and refuse a pointer to one with ErrProblem.
type Loss interface {
	// Evaluate returns φ(residual), and sets gradient to its derivative.
	Evaluate(gradient, residual []float64) float64
}

// Squared is the loss ½·Σ wₖ·rₖ².
type Squared struct {
	// Weights holds the wₖ. If it is nil they are all 1. They must be finite, at
	// least 0 and not all 0. A value of weight 0 has no influence on the start, the
	// relative residual or the result, and may be NaN.
	Weights []float64
}

// Evaluate returns the loss, and sets gradient to its derivative.
func (s Squared) Evaluate(gradient, residual []float64) float64 {
	sum := 0.0
	for k, r := range residual {
		gradient[k] = r
		if s.Weights != nil {
			gradient[k] *= s.Weights[k]
		}
		sum += gradient[k] * r
	}
	return sum / 2
}

// Proximal is a Loss that ADMM can treat exactly, even if it is not smooth.
type Proximal interface {
	Loss
	// Prox replaces v with the w that minimizes step·φ(w) + ½·‖w − v‖².
	Prox(v []float64, step float64)
}

// Prox shrinks each element by its weight.
func (s Squared) Prox(v []float64, step float64) {
	for k := range v {
		if s.Weights != nil {
			v[k] /= 1 + step*s.Weights[k]
		} else {
			v[k] /= 1 + step
		}
	}
}

// L1 is the loss Σ |rₖ|, which a few gross errors hardly move. It is not smooth,
// so it needs ADMM with the proximal operator.
type L1 struct{}

// Evaluate returns the loss, and sets gradient to the signs.
func (L1) Evaluate(gradient, residual []float64) (sum float64) {
	for k, r := range residual {
		gradient[k], sum = 0, sum+math.Abs(r)
		if r != 0 {
			gradient[k] = math.Copysign(1, r)
		}
	}
	return sum
}

// Prox moves each element toward 0 by the step.
func (L1) Prox(v []float64, step float64) {
	for k, r := range v {
		v[k] = r - clamp(r, step)
	}
}

// Huber is the loss ½·r² up to |r| = Width, and linear beyond.
type Huber struct {
	// Width must be positive.
	Width float64
}

// Evaluate returns the loss, and sets gradient to its derivative.
func (h Huber) Evaluate(gradient, residual []float64) (sum float64) {
	for k, r := range residual {
		gradient[k] = clamp(r, h.Width)
		sum += gradient[k] * (r - gradient[k]/2)
	}
	return sum
}

// Prox shrinks a small element, and moves a large one by step·Width.
func (h Huber) Prox(v []float64, step float64) {
	for k, r := range v {
		v[k] = r - step*clamp(r/(1+step), h.Width)
	}
}

func clamp(x, bound float64) float64 {
	switch {
	case x > bound:
		return bound
	case x < -bound:
		return -bound
	}
	return x
}
