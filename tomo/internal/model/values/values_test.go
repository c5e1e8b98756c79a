package values

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/parallel"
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

func TestTheLossOfManyValuesFollowsItsColumnsAtAnyThreads(t *testing.T) {
	const qubits, count, floor = 8, 3*taskValues + 5, 0.25
	rng := rand.New(rand.NewPCG(1, 2))
	record := &measure.Expectations{Observables: must(pauli.Random(qubits, count, 0))}
	for range count {
		record.Values = append(record.Values, rng.Float64()-0.5)
		record.Stderr = append(record.Stderr, 0.1+rng.Float64())
	}
	operator, signal := must(pauli.NewOperator(record.Observables, pauli.Options{})), make([]float64, count)
	start := cmat.Random(1<<qubits, 2, rng)
	losses := func(threads int) (all []float64) {
		defer parallel.Allow(threads)()
		m, columns := must(New(record, model.Setup{Threads: threads})), mat.NewCDense(1<<qubits, 2, nil)
		columns.Copy(start)
		// The columns change in place, stay as they are, and change again.
		for _, last := range []complex128{1, 1, 1i} {
			columns.Set(1<<qubits-1, 1, last)
			operator.Forward(signal, columns)
			want := 0.0
			for k, observable := range record.Observables {
				if z := ((1-floor)*signal[k] - record.Values[k]) / record.Stderr[k]; observable.Weight() > 0 {
					want += z * z / 2
				}
			}
			got := must(m.Evaluate(t.Context(), model.Mixture{Columns: columns, Floor: floor}, false)).Loss
			if math.Abs(got-want) > 1e-12*want {
				t.Errorf("%d threads: the loss is %g, want %g", threads, got, want)
			}
			all = append(all, got)
		}
		return all
	}
	if one, seven := losses(1), losses(7); !slices.Equal(one, seven) {
		t.Errorf("1 thread gives %v, and 7 give %v", one, seven)
	}
}
