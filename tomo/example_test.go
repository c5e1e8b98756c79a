package tomo_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// The file holds counts of one qubit with the Bloch vector (0.2, 0.4, 0.6).
func Example() {
	data, err := labfile.Read("testdata/qubit.csv", labfile.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := tomo.Reconstruct(context.Background(), data, tomo.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", result.State.Purity())
	// Output: 0.780
}
