//go:build !race

package tomo

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/measure"
)

// spoil replaces a share of the values with random ones, and returns how far each of those moved.
func spoil(record *measure.Expectations, share float64, seed uint64) map[string]float64 {
	rng, moved := rand.New(rand.NewPCG(seed, 3)), make(map[string]float64)
	for _, k := range rng.Perm(len(record.Values))[:int(share*float64(len(record.Values)))] {
		if wrong := 2*rng.Float64() - 1; record.Observables[k].Weight() > 0 {
			moved[record.Observables[k].String()], record.Values[k] = math.Abs(wrong-record.Values[k]), wrong
		}
	}
	return moved
}

func TestL1SetsWrongValuesAside(t *testing.T) {
	for name, c := range map[string]struct {
		state    *density.State
		count    int
		shots    int64
		share    float64
		fidelity float64
	}{
		"exact":       {noisyState(8, 1, 0, 1), 0, 0, 0.02, 1 - 1e-6},
		"a tenth":     {noisyState(8, 1, 0.05, 2), 0, 0, 0.1, 1 - 1e-6},
		"rank 2":      {noisyState(6, 2, 0.1, 3), 2000, 0, 0.02, 1 - 1e-6},
		"shot noise":  {noisyState(7, 1, 0.1, 4), 0, 100000, 0.02, 0.999},
		"GHZ":         {must(density.Named("ghz", 5)), 1024, 0, 0.02, 1 - 1e-5},
		"none at all": {noisyState(5, 3, 0.1, 5), 1024, 100000, 0, 0.99},
	} {
		record := simulatedValues(t, c.state, c.count, measure.Experiment{Shots: c.shots})
		moved := spoil(record, c.share, 1)
		r, plain := reconstruct(
			t,
			record,
			Options{Loss: L1, Target: c.state},
		), reconstruct(
			t,
			record,
			Options{Rank: 1, Target: c.state},
		)
		t.Logf(
			"%s: fidelity %.8f with %d of %d set aside; least squares has %.3f",
			name,
			*r.Fidelity,
			len(r.SetAside),
			len(moved),
			*plain.Fidelity,
		)
		for _, aside := range r.SetAside {
			if moved[aside.Observable] == 0 {
				t.Errorf("%s: the sound value %+v was set aside", name, aside)
			}
			delete(moved, aside.Observable)
		}
		for observable, distance := range moved {
			if distance > 0.04 {
				t.Errorf("%s: %s was kept, though it is off by %g", name, observable, distance)
			}
		}
		if *r.Fidelity < c.fidelity || r.Settings != len(record.Values) || len(r.Warnings) > 0 {
			t.Errorf("%s: %+v", name, r.Warnings)
		}
	}
}

func TestL1NeedsValuesToSpare(t *testing.T) {
	state := noisyState(3, 1, 0, 1)
	for _, record := range []measure.Record{
		simulatedValues(t, state, 20, measure.Experiment{}),
		simulatedCounts(t, state, 0, measure.Experiment{Shots: 10}),
	} {
		if _, err := Reconstruct(t.Context(), record, Options{Loss: L1}); !errors.Is(err, ErrOptions) {
			t.Errorf("%T: %v", record, err)
		}
	}
}

func TestL1DoesNotTakeDephasingForErrors(t *testing.T) {
	for _, qubits := range []int{2, 4, 5} {
		for _, shots := range []int64{0, 1000} {
			state := dephasedGHZ(qubits, 0, 0.75)
			record := simulatedValues(t, state, 1<<(2*qubits), measure.Experiment{Shots: shots})
			if r := reconstruct(t, record, Options{Loss: L1, Target: state}); len(r.SetAside) > 0 ||
				*r.Fidelity < 0.98 {
				t.Errorf(
					"%d qubits, %d shots: fidelity %g with %d set aside",
					qubits,
					shots,
					*r.Fidelity,
					len(r.SetAside),
				)
			}
		}
	}
}

func TestL1TellsErrorsFromDephasing(t *testing.T) {
	for seed := range uint64(6) {
		state := dephasedGHZ(5, 0, 0.65+0.05*float64(seed))
		record := simulatedValues(t, state, 1024, measure.Experiment{Shots: int64(seed % 2 * 10000), Seed: seed})
		spoil(record, 0.02, seed)
		if r := reconstruct(t, record, Options{Loss: L1, Target: state}); *r.Fidelity < 0.999 || len(r.Warnings) > 0 {
			t.Errorf("seed %d: fidelity %.4f with %d set aside: %v", seed, *r.Fidelity, len(r.SetAside), r.Warnings)
		}
	}
}

func TestL1WarnsWhenItSetsAsideMuchOfTheState(t *testing.T) {
	record, left := simulatedValues(t, dephasedGHZ(5, 0, 1), 1024, measure.Experiment{}), 11
	for k, observable := range record.Observables {
		if x, _ := observable.Masks(); x == 0 && observable.Weight() > 0 && record.Values[k] > 0.5 && left > 0 {
			record.Values[k], left = -0.5, left-1
		}
	}
	if r := reconstruct(t, record, Options{Loss: L1}); len(r.SetAside) != 11 || !r.Warns(WarnPoorFit) {
		t.Errorf("%d set aside: %v", len(r.SetAside), r.Warnings)
	}
}

func TestL1OfFewValuesOfASparseStateIsRightOrWarns(t *testing.T) {
	ghz, w := must(density.Named("ghz", 5)), must(density.Named("w", 5))
	heavy, light := cmat.Clone(ghz.Factor()), cmat.Clone(w.Factor())
	cmat.Scale(math.Sqrt(0.7), cmat.Data(heavy))
	cmat.Scale(math.Sqrt(0.3), cmat.Data(light))
	state := must(density.New(cmat.Concat(heavy, light), 0))
	for seed := range uint64(10) {
		record := simulatedValues(t, state, 400, measure.Experiment{Shots: 10000, Seed: seed})
		spoil(record, 0.01, seed)
		if r := reconstruct(t, record, Options{Loss: L1, Target: state}); *r.Fidelity < 0.95 && len(r.Warnings) == 0 {
			t.Errorf("seed %d: fidelity %g with %d set aside", seed, *r.Fidelity, len(r.SetAside))
		}
	}
}
