package tomo

import (
	"math/bits"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

func TestTheCommutantCommutesAndIsAsLargeAsItCanBe(t *testing.T) {
	for seed := range uint64(50) {
		const qubits = 5
		some, g := must(pauli.Random(qubits, 1+int(seed%12), seed)), pauliGroup{qubits: qubits}
		for _, p := range some {
			g.add(p.Masks())
		}
		found := pauliGroup{qubits: qubits}
		for _, q := range must(g.commutant()) {
			qx, qz := q.Masks()
			found.add(qx, qz)
			for _, p := range some {
				if x, z := p.Masks(); bits.OnesCount32(x&qz^z&qx)%2 == 1 {
					t.Fatalf("%s does not commute with %s", q, p)
				}
			}
		}
		if found.generators+g.generators != 2*qubits {
			t.Errorf("seed %d: %d generators for a group of %d", seed, found.generators, g.generators)
		}
	}
}

func TestAStabilizerStateFromFewValuesIsRightOrIncomplete(t *testing.T) {
	ghz, wrong := must(density.Named("ghz", 5)), 0
	for seed := range uint64(30) {
		r := reconstruct(t, simulatedValues(t, ghz, 200, measure.Experiment{Shots: int64(seed % 2 * 1000), Seed: seed}), Options{Target: ghz})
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
	if r := reconstruct(t, record, Options{Target: must(density.Named("phi+", 2))}); *r.Fidelity < 0.89 || !r.Warns(WarnIncomplete) {
		t.Errorf("fidelity %g with the warnings %v", *r.Fidelity, r.Warnings)
	}
	clear(record.Values)
	expectWarnings(t, "zeros", reconstruct(t, record, Options{}), WarnIncomplete)
}
