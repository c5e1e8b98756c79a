package tomo

import (
	"math"
	"testing"

	"github.com/qtomo/qtomo/measure"
)

func TestInspectDropsWhatNoLongerApplies(t *testing.T) {
	state := noisyState(3, 1, 0.1, 1)
	r := reconstruct(
		t,
		simulatedCounts(t, state, 0, measure.Experiment{Shots: 2000}),
		Options{Target: noisyState(3, 1, 0, 1), Bootstrap: 4},
	)
	if same := must(r.Inspect(Question{})); *same.Fidelity != *r.Fidelity || same.FidelityStderr == nil ||
		same.DirectFidelity == nil {
		t.Errorf("no question changed the result: %+v", same.Summary)
	}
	if other := must(r.Inspect(Question{Target: state})); *other.Fidelity < 0.99 || other.FidelityStderr == nil ||
		other.DirectFidelity != nil ||
		other.PurityStderr == nil {
		t.Errorf("another target: %+v", other.Summary)
	}
	pair := must(r.Inspect(Question{Keep: []int{2, 0}}))
	if math.Abs(pair.Purity-must(state.SubsystemPurity(0, 2))) > 0.02 || pair.PurityStderr == nil ||
		pair.Fidelity != nil ||
		pair.MatrixStderr != nil ||
		pair.Concurrence == nil {
		t.Errorf("a pair: %+v", pair.Summary)
	}
	if r.Qubits != 3 || r.PurityStderr == nil || len(r.QubitLabels) != 3 {
		t.Error("the original has changed")
	}
}

func TestDiagnosticsNameASpoiledSetting(t *testing.T) {
	record := simulatedCounts(t, noisyState(5, 1, 0.1, 1), 0, measure.Experiment{Shots: 1000})
	record.Settings[17].Counts[0] += 300
	d := reconstruct(t, record, Options{}).Diagnostics
	if worst := d.Worst[0]; worst.Setting != record.Settings[17].Basis.String() ||
		worst.Measured != record.Settings[17].Counts[0] ||
		worst.Sigmas < 2*d.Worst[1].Sigmas {
		t.Errorf("%+v", d.Worst)
	}
	squares := 0.0
	for _, c := range d.Sample {
		squares += (c.Measured - c.Predicted) * (c.Measured - c.Predicted) / c.Predicted
	}
	if count := float64(len(d.Sample)); count < 1000 || count > 2000 || squares < 0.8*count || len(d.Search) < 3 ||
		d.Search[0].Rank != 0 {
		t.Errorf("χ² is %g for %g samples; the search is %+v", squares, count, d.Search)
	}
}
