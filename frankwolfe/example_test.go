package frankwolfe_test

import (
	"context"
	"fmt"
	"log"
	"math/cmplx"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/pauli"
)

// No state of one qubit has ⟨Z⟩ = −1.5. The nearest is |1⟩.
func ExampleSolve() {
	z, err := pauli.Parse("Z")
	if err != nil {
		log.Fatal(err)
	}
	operator, err := pauli.NewOperator([]pauli.String{z}, pauli.Options{})
	if err != nil {
		log.Fatal(err)
	}
	problem := frankwolfe.Problem{Operator: operator, Data: []float64{-1.5}}
	result, err := frankwolfe.Solve(context.Background(), problem, frankwolfe.Settings{Linesearch: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, |⟨1|ψ⟩| = %.3f\n", result.Stop.Reason, cmplx.Abs(result.Factor.At(1, 0)))
	// Output: duality gap, |⟨1|ψ⟩| = 1.000
}
