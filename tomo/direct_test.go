//go:build !race

package tomo

import (
	"maps"
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

func directOf(t *testing.T, record measure.Record, target *density.State) *fidelity.Estimate {
	return must(modelOf(record, 1).(model.DirectEstimator).DirectFidelity(t.Context(), target.Factor()))
}

func clusterState(qubits int) *density.State {
	amplitudes := make([]complex128, 1<<qubits)
	for j := range amplitudes {
		amplitudes[j] = complex(float64(1-2*(bits.OnesCount(uint(j&(j>>1)))%2)), 0)
	}
	return must(density.FromVector(amplitudes))
}

// The noise includes an error on three qubits, which no model of ours contains.
func TestTheDirectIntervalCovers(t *testing.T) {
	const qubits, runs = 6, 50
	for name, target := range map[string]*density.State{
		"ghz": dephasedGHZ(qubits, 0.4, 1), "w": must(density.Named("w", qubits)),
		"cluster": clusterState(qubits), "random": noisyState(qubits, 1, 0, 1),
	} {
		rho := truth.PauliError(throughKraus(target, noise.Line(qubits, 0.02, 0.01, 0)).Matrix(), "IXYZII", 0.03)
		state := must(density.FromMatrix(rho))
		want := must(density.Fidelity(state, target))
		for kind, draw := range map[string]func(measure.Experiment) measure.Record{
			"settings": func(e measure.Experiment) measure.Record { return simulatedCounts(t, state, 100, e) },
			"values":   func(e measure.Experiment) measure.Record { return simulatedValues(t, state, 1500, e) },
			"any bases": func(e measure.Experiment) measure.Record {
				return must(measure.SimulateCounts(t.Context(), state, randomUnitaries(qubits, 100, e.Seed), e))
			},
			"single shots": func(e measure.Experiment) measure.Record {
				e.Shots = 1
				return simulatedCounts(t, state, 700, e)
			},
		} {
			missed, widths := 0, []float64(nil)
			for seed := range uint64(runs) {
				e := directOf(t, draw(measure.Experiment{Shots: 500, Seed: seed}), target)
				if want < e.Low || want > e.High {
					missed++
				}
				widths = append(widths, e.High-e.Low)
			}
			slices.Sort(widths)
			median := widths[len(widths)/2]
			t.Logf("%s, %s: %d of %d missed, at a width of %.3f", name, kind, missed, len(widths), median)
			if missed > 7 || name == "random" && kind != "single shots" && median > 0.08 {
				t.Fail()
			}
		}
	}
}

func TestAnUnmeasuredPhaseEntersOnlyThroughABound(t *testing.T) {
	ghz, opposite := dephasedGHZ(5, 0, 1), dephasedGHZ(5, math.Pi, 1)
	for _, state := range []*density.State{ghz, opposite} {
		record := simulatedCounts(t, state, 0, measure.Experiment{Shots: 500})
		record.Settings = slices.DeleteFunc(record.Settings, func(s measure.Setting) bool {
			return !strings.Contains(s.Basis.String(), "Z")
		})
		r := reconstruct(t, record, Options{Target: ghz, Bootstrap: 3})
		if r.DirectFidelity != nil || r.Intervals[KeyFidelity] != (Interval{0, 1}) || r.Quote != QuoteInterval ||
			!r.Warns(WarnIncomplete) || r.Intervals[KeyPurity][0] > 0.5 {
			t.Errorf("%+v", r.Summary)
		}
	}
}

// Beyond 11 qubits the shots of each string are counted without a table, and beyond 12 the classes are sampled.
func TestTheDirectFidelityOfManyQubits(t *testing.T) {
	for _, target := range []*density.State{noisyState(13, 1, 0, 1), clusterState(13)} {
		local := noise.Line(13, 0.01, 0.003, 0.005)
		want := must(must(target.WithNoise(local)).Fidelity(target))
		e := directOf(t, simulatedCounts(t, target, 300, measure.Experiment{Shots: 3000, Local: local}), target)
		if want < e.Low || want > e.High || math.Abs(e.Value-want) > 0.025 {
			t.Errorf("want %g, got %+v", want, e)
		}
	}
}

func TestIntervalsCoverAtTheBoundary(t *testing.T) {
	for name, state := range map[string]*density.State{
		"pure": noisyState(2, 1, 0, 1), "nearly pure": dephasedGHZ(2, 1, 0.99), "separable": noisyState(2, 1, 0.9, 1),
	} {
		want := map[Key]float64{
			KeyPurity: state.Purity(), KeyEntropy: state.Entropy(),
			KeyConcurrence: must(state.Concurrence()), KeyNegativity: must(state.Negativity(0)),
		}
		missed := make(map[Key]int)
		for seed := range uint64(30) {
			record := simulatedCounts(t, state, 0, measure.Experiment{Shots: 50, Seed: seed})
			r := reconstruct(t, record, Options{Bootstrap: 20, Seed: seed})
			for key, value := range want {
				interval := r.Intervals[key]
				if !(interval[0] < interval[1]) {
					t.Errorf("%s, seed %d: the interval of the %s is %v", name, seed, key, interval)
				}
				if value < interval[0]-1e-9 || value > interval[1]+1e-9 {
					missed[key]++
				}
			}
		}
		if slices.ContainsFunc(slices.Collect(maps.Values(missed)), func(count int) bool { return count > 4 }) {
			t.Errorf("%s: of 30 intervals, these missed: %v", name, missed)
		}
	}
}

// The fit is free to dephase what no setting sees, and then looks the same under a flip of the phase.
func TestAnUnmeasuredPhaseUnderNoiseIsIncomplete(t *testing.T) {
	for seed := range uint64(6) {
		e := measure.Experiment{Shots: 500, Seed: seed, Local: noise.Line(5, 0.04, 0, 0.01*float64(seed%2))}
		record := simulatedCounts(t, dephasedGHZ(5, 0, 1), 0, e)
		record.Settings = slices.DeleteFunc(record.Settings, func(s measure.Setting) bool {
			// An odd number of Y sees only the imaginary part of the coherence.
			letters := s.Basis.String()
			return !strings.Contains(letters, "Z") && (seed < 3 || strings.Count(letters, "Y")%2 == 0)
		})
		if r := reconstruct(t, record, Options{Seed: seed}); !r.Warns(WarnIncomplete) {
			t.Errorf("seed %d: purity %g with %v", seed, r.Purity, r.Warnings)
		}
	}
	// A phase that was measured, and is gone, leaves nothing open.
	mixture := simulatedCounts(t, dephasedGHZ(5, 0, 0.5), 150, measure.Experiment{Shots: 500})
	expectWarnings(t, "a classical mixture", reconstruct(t, mixture, Options{}))
}
