package tomo

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qtomo/qtomo/density"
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
		r, plain := reconstruct(t, record, Options{Loss: L1, Target: c.state}), reconstruct(t, record, Options{Rank: 1, Target: c.state})
		t.Logf("%s: fidelity %.8f with %d of %d set aside; least squares has %.3f", name, *r.Fidelity, len(r.SetAside), len(moved), *plain.Fidelity)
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
	for _, record := range []measure.Record{simulatedValues(t, state, 20, measure.Experiment{}), simulatedCounts(t, state, 0, measure.Experiment{Shots: 10})} {
		if _, err := Reconstruct(t.Context(), record, Options{Loss: L1}); !errors.Is(err, ErrOptions) {
			t.Errorf("%T: %v", record, err)
		}
	}
}
