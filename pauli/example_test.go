package pauli_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/pauli"
)

func Example() {
	var observables []pauli.String
	for _, text := range []string{"XX", "YY", "ZZ"} {
		observable, err := pauli.Parse(text)
		if err != nil {
			log.Fatal(err)
		}
		observables = append(observables, observable)
	}
	operator, err := pauli.NewOperator(observables, pauli.Options{})
	if err != nil {
		log.Fatal(err)
	}
	bell := mat.NewCDense(4, 1, []complex128{1 / math.Sqrt2, 0, 0, 1 / math.Sqrt2})
	values := make([]float64, len(observables))
	operator.Forward(values, bell)
	fmt.Printf("%.2f\n", values)
	// Output: [1.00 -1.00 1.00]
}
