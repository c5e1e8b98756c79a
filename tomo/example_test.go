package tomo_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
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

// Data that are already in memory go into a record of package measure.
func ExampleReconstruct() {
	record := &measure.Counts{}
	for letters, counts := range map[string][]float64{"X": {600, 400}, "Y": {700, 300}, "Z": {800, 200}} {
		basis, err := pauli.ParseBasis(letters)
		if err != nil {
			log.Fatal(err)
		}
		record.Settings = append(
			record.Settings,
			measure.Setting{Basis: basis, Outcomes: []uint32{0, 1}, Counts: counts},
		)
	}
	target, err := density.Named("0", 1)
	if err != nil {
		log.Fatal(err)
	}
	result, err := tomo.Reconstruct(context.Background(), record, tomo.Options{Target: target})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f ± %.3f, %d warnings\n", *result.DirectFidelity, *result.DirectFidelityStderr, len(result.Warnings))
	// Output: 0.800 ± 0.013, 0 warnings
}
