package values

import (
	"context"
	"math/bits"
	"testing"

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

func TestAProcessKeepsOnlyItsShare(t *testing.T) {
	record := &measure.Expectations{Observables: must(pauli.Random(8, 4000, 0)), Values: make([]float64, 4000)}
	testenv.Processes(t.Context(), 4, func(ctx context.Context) cluster.Outcome {
		m := must(New(record, model.Setup{Threads: 1, Cluster: cluster.Of(ctx)}))
		if len(m.data) > 1150 || m.whole.data != nil {
			t.Errorf("a process has %d values", len(m.data))
		}
		return cluster.Outcome{}
	})
}
