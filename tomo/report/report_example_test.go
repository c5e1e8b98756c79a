package report_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/report"
)

func Example() {
	data, err := labfile.Read("../testdata/qubit.csv", labfile.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := tomo.Reconstruct(context.Background(), data, tomo.Options{})
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "report")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	fmt.Println(report.SaveHTML(filepath.Join(dir, "qubit.html"),
		&labfile.Saved{Result: *result, Inputs: data.Source().Inputs}))
	fmt.Println(report.SaveFigure(filepath.Join(dir, "rho.pdf"), report.Matrix, result))
	// Output:
	// <nil>
	// <nil>
}
