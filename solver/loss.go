package solver

// Loss is a convex function φ of the residual A(X) − B.
type Loss interface {
	// Evaluate returns φ(residual), and sets gradient to its derivative.
	Evaluate(gradient, residual []float64) float64
}

// Squared is the loss ½·Σ wₖ·rₖ².
type Squared struct {
	// Weights holds the wₖ. If it is nil they are all 1.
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
