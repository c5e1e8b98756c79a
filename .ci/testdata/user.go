// This program stands for a user's own module. It repeats the demo through the
// library, and then fits the file that it is given.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	ctx, intended := context.Background(), must(density.Random(10, 1, 0))
	counts := must(measure.SimulateCounts(ctx, must(intended.Depolarize(0.05)),
		must(pauli.RandomBases(10, 200, 0)), measure.Experiment{Shots: 5000}))
	simulated := must(tomo.Reconstruct(ctx, counts, tomo.Options{Target: intended}))
	measured := must(tomo.Reconstruct(ctx, must(labfile.Read(os.Args[1], labfile.Options{})),
		tomo.Options{Rank: tomo.RankFull}))
	fmt.Printf("simulated %.4f, measured %.4f\n", *simulated.Fidelity, measured.State.Purity())
}
