package tomo

import (
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

func TestAStabilizerStateFromFewValuesIsRightOrIncomplete(t *testing.T) {
	ghz, wrong := must(density.Named("ghz", 5)), 0
	for seed := range uint64(30) {
		r := reconstruct(
			t,
			simulatedValues(t, ghz, 200, measure.Experiment{Shots: int64(seed % 2 * 1000), Seed: seed}),
			Options{Target: ghz},
		)
		if *r.Fidelity > 0.9 {
			continue
		}
		if wrong++; !r.Warns(WarnIncomplete) {
			t.Errorf("seed %d: fidelity %g with the warnings %v", seed, *r.Fidelity, r.Warnings)
		}
	}
	if wrong == 0 {
		t.Error("every sample determined the state, so the test shows nothing")
	}
}

func TestAFewLargeValuesAreNotTakenForNoise(t *testing.T) {
	record := &measure.Expectations{Values: []float64{0.85, 0, 0, 0, -0.83, 0, 0, 0, 0.96}}
	for _, text := range []string{"XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ"} {
		record.Observables = append(record.Observables, must(pauli.Parse(text)))
	}
	if r := reconstruct(t, record, Options{Target: must(density.Named("phi+", 2))}); *r.Fidelity < 0.89 ||
		!r.Warns(WarnIncomplete) {
		t.Errorf("fidelity %g with the warnings %v", *r.Fidelity, r.Warnings)
	}
	clear(record.Values)
	expectWarnings(t, "zeros", reconstruct(t, record, Options{}), WarnIncomplete)
}
