package secant

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

// With exact steps along each direction, n of them solve a quadratic of n unknowns.
func TestMemoryFinishesAQuadratic(t *testing.T) {
	curvatures, x := []float64{1, 7, 30, 400, 1000}, []float64{1, -1, 2, 0.5, 1}
	n := len(x)
	times := func(v []float64) []float64 { return floats.MulTo(make([]float64, n), curvatures, v) }
	memory, d := Memory[[]float64]{Space: Floats{}, Limit: n}, make([]float64, n)
	for range n {
		memory.Direction(d, make([]float64, n), times(x), InverseFunc(func([]float64) {}))
		next := floats.AddScaledTo(make([]float64, n), x, -floats.Dot(d, times(x))/floats.Dot(d, times(d)), d)
		memory.Remember(x, next, times(x), times(next))
		x = next
	}
	if norm := floats.Norm(x, 2); norm > 1e-6 {
		t.Errorf("the minimum is still %g away", norm)
	}
	if memory.Remember(x, d, d, x); !memory.IsEmpty() {
		t.Error("a step of negative curvature was kept")
	}
}
