package solver_test

import (
	"fmt"

	"github.com/qtomo/qtomo/solver"
)

// A gross error pulls on the Huber loss no harder than a modest one.
func ExampleHuber() {
	gradient := make([]float64, 3)
	loss := solver.Huber{Width: 1}.Evaluate(gradient, []float64{0.5, 2, -100})
	fmt.Println(loss, gradient)
	// Output: 101.125 [0.5 1 -1]
}
