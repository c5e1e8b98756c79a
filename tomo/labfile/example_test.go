package labfile_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

func Example() {
	data, err := labfile.Read("testdata/counts.csv", labfile.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := tomo.Reconstruct(context.Background(), data, tomo.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %d settings, %.0f shots\n", data.Source().Inputs[0].Format, result.Settings, result.Shots)
	fmt.Printf("purity %.1f\n", result.State.Purity())
	// Output:
	// counts table: 3 settings, 300 shots
	// purity 1.0
}
