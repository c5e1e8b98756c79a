package counts

import (
	"context"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAProcessKeepsOnlyItsShare(t *testing.T) {
	state, all := must(density.Random(8, 1, 1)), must(pauli.RandomBases(8, 40, 0))
	record := must(measure.SimulateCounts(t.Context(), state, all, measure.Experiment{Shots: 10}))
	testenv.Processes(t.Context(), 4, func(ctx context.Context) cluster.Outcome {
		m := must(New(record, model.Setup{Threads: 1, Cluster: cluster.Of(ctx)}))
		if shots := (&measure.Counts{Settings: m.settings}).Shots(); shots != 100 {
			t.Errorf("a process has %g shots", shots)
		}
		return cluster.Outcome{}
	})
}
