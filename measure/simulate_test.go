package measure_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/bits"
	"math/cmplx"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

func ExampleSimulateCounts() {
	state, err := density.Named("10", 2)
	if err != nil {
		log.Fatal(err)
	}
	basis, err := pauli.ParseBasis("ZZ")
	if err != nil {
		log.Fatal(err)
	}
	counts, err := measure.SimulateCounts(context.Background(),
		state, []pauli.Basis{basis}, measure.Experiment{Shots: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("outcomes %02b, counts %v\n", counts.Settings[0].Outcomes, counts.Settings[0].Counts)
	// Output: outcomes [10], counts [100]
}

// valid unwraps a call whose arguments the test knows to be valid.
func valid[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func mixedState(qubits int) *density.State {
	return valid(valid(density.Random(qubits, 2, 11)).Depolarize(0.2))
}

var unevenReadout = []measure.ReadoutError{
	{P1Given0: 0.01, P0Given1: 0.12}, {P1Given0: 0.2, P0Given1: 0.03}, {P0Given1: 0.07},
}

// denseValue returns tr(ρ·⊗ₖ(constantₖ·I + slopeₖ·Pₖ)) from the Pauli matrices.
func denseValue(
	state *density.State, letters string, coefficients func(position int) (constant, slope float64),
) float64 {
	matrices := map[byte][2][2]complex128{
		'I': {{1, 0}, {0, 1}}, 'X': {{0, 1}, {1, 0}}, 'Y': {{0, -1i}, {1i, 0}}, 'Z': {{1, 0}, {0, -1}},
	}
	rho, d := state.Matrix(), len(letters)
	var sum complex128
	for i := range 1 << d {
		for j := range 1 << d {
			term := cmplx.Conj(rho.At(i, j))
			for position := range d {
				constant, slope := coefficients(position)
				row, col := i>>(d-1-position)&1, j>>(d-1-position)&1
				term *= complex(constant, 0)*matrices['I'][row][col] +
					complex(slope, 0)*matrices[letters[position]][row][col]
			}
			sum += term
		}
	}
	return real(sum)
}

// misreadSign returns the mean of a qubit's ±1 reading as constant + slope·P.
func misreadSign(readout []measure.ReadoutError, position int) (constant, slope float64) {
	if readout == nil {
		return 0, 1
	}
	r := readout[position]
	return r.P0Given1 - r.P1Given0, 1 - r.P0Given1 - r.P1Given0
}

func TestExactExpectations(t *testing.T) {
	state, observables := mixedState(3), valid(pauli.Random(3, 64, 0))
	for _, readout := range [][]measure.ReadoutError{nil, unevenReadout} {
		record := valid(measure.SimulateExpectations(t.Context(),
			state, observables, measure.Experiment{Readout: readout}))
		if err := record.Validate(); err != nil || record.Stderr != nil {
			t.Fatalf("error %v, standard errors %v", err, record.Stderr)
		}
		for k, observable := range observables {
			letters := observable.String()
			want := denseValue(state, letters, func(position int) (float64, float64) {
				if letters[position] == 'I' {
					return 0, 1
				}
				return misreadSign(readout, position)
			})
			if !(math.Abs(record.Values[k]-want) < 1e-13) {
				t.Errorf("%s with readout %v: got %g, want %g", letters, readout, record.Values[k], want)
			}
		}
	}
}

func TestStandardErrorsMatchTheSpread(t *testing.T) {
	state, observables := mixedState(6), valid(pauli.Random(6, 4000, 0))
	exact := valid(measure.SimulateExpectations(t.Context(), state, observables, measure.Experiment{}))
	for _, experiment := range []measure.Experiment{
		{Shots: 500}, {Shots: 1e9}, {Noise: 0.03}, {Shots: 1000, Noise: 0.03},
	} {
		record := valid(measure.SimulateExpectations(t.Context(), state, observables, experiment))
		scores := make([]float64, len(observables))
		for k := range scores {
			scores[k] = (record.Values[k] - exact.Values[k]) / record.Stderr[k]
		}
		if mean, spread := stat.MeanStdDev(scores, nil); !(math.Abs(mean) < 0.06 && math.Abs(spread-1) < 0.05) {
			t.Errorf("%+v: the scores have mean %g and spread %g", experiment, mean, spread)
		}
	}
}

func TestUnanimousShotsHaveAnError(t *testing.T) {
	observables := []pauli.String{valid(pauli.Parse("ZI")), valid(pauli.Parse("IZ")), valid(pauli.Parse("II"))}
	for _, shots := range []int64{1, 1000} {
		record := valid(measure.SimulateExpectations(t.Context(),
			valid(density.Named("10", 2)), observables, measure.Experiment{Shots: shots}))
		if !slices.Equal(record.Values, []float64{-1, 1, 1}) || !(slices.Min(record.Stderr) > 0) {
			t.Errorf("%d shots: %v ± %v", shots, record.Values, record.Stderr)
		}
	}
}

func TestCountsFollowTheBornRule(t *testing.T) {
	state, bases := mixedState(3), valid(pauli.RandomBases(3, 27, 0))
	for _, experiment := range []measure.Experiment{{Shots: 400}, {Shots: 1e9}, {Shots: 1e9, Readout: unevenReadout}} {
		counts := valid(measure.SimulateCounts(t.Context(), state, bases, experiment))
		if err := counts.Validate(); err != nil || !slices.Equal(counts.Readout, experiment.Readout) {
			t.Fatalf("error %v, readout %v", err, counts.Readout)
		}
		shots, chi2 := float64(experiment.Shots), 0.0
		for _, setting := range counts.Settings {
			if setting.Shots() != shots {
				t.Errorf("%s has %g shots, want %g", setting.Basis, setting.Shots(), shots)
			}
			var seen [8]float64
			for i, outcome := range setting.Outcomes {
				seen[outcome] = setting.Counts[i]
			}
			for outcome, count := range seen {
				want := shots * denseValue(state, setting.Basis.String(), func(position int) (float64, float64) {
					constant, slope := misreadSign(experiment.Readout, position)
					sign := float64(1 - 2*(outcome>>(2-position)&1))
					return (1 + sign*constant) / 2, sign * slope / 2
				})
				chi2 += (count - want) * (count - want) / want
			}
		}
		if freedom := 27.0 * 7; !(math.Abs(chi2-freedom) < 4*math.Sqrt(2*freedom)) {
			t.Errorf("%+v: χ² = %g with %g degrees of freedom", experiment, chi2, freedom)
		}
	}
}

func TestCountsStaySparse(t *testing.T) {
	state, bases := valid(density.Named("w", 16)), []pauli.Basis{valid(pauli.ParseBasis("ZZZZZZZZZZZZZZZZ"))}
	for shots, want := range map[int64]int{1: 1, 1e9: 16} {
		outcomes := valid(measure.SimulateCounts(t.Context(), state,
			bases, measure.Experiment{Shots: shots})).Settings[0].Outcomes
		if len(outcomes) != want ||
			slices.ContainsFunc(outcomes, func(s uint32) bool { return bits.OnesCount32(s) != 1 }) {
			t.Errorf("%d shots of a W state gave the outcomes %b", shots, outcomes)
		}
	}
}

func TestSimulationDependsOnTheSeedAndNotOnThreads(t *testing.T) {
	state, bases, observables := mixedState(9), valid(pauli.RandomBases(9, 80, 0)), valid(pauli.Random(9, 0, 0))
	for name, simulate := range map[string]func(measure.Experiment) measure.Record{
		"counts": func(e measure.Experiment) measure.Record {
			return valid(measure.SimulateCounts(t.Context(), state, bases, e))
		},
		"values": func(e measure.Experiment) measure.Record {
			return valid(measure.SimulateExpectations(t.Context(), state, observables, e))
		},
	} {
		first := simulate(measure.Experiment{Shots: 300, Threads: 1})
		if !reflect.DeepEqual(first, simulate(measure.Experiment{Shots: 300, Threads: 5})) {
			t.Errorf("the %s depend on the threads", name)
		}
		if reflect.DeepEqual(first, simulate(measure.Experiment{Shots: 300, Seed: 1})) {
			t.Errorf("the %s ignore the seed", name)
		}
	}
}

func TestSimulationRefusals(t *testing.T) {
	state, bases, observables := mixedState(2), valid(pauli.RandomBases(2, 9, 0)), valid(pauli.Random(2, 0, 0))
	both := func(ctx context.Context, state *density.State, e measure.Experiment, want error) {
		t.Helper()
		_, errCounts := measure.SimulateCounts(ctx, state, bases, e)
		_, errValues := measure.SimulateExpectations(ctx, state, observables, e)
		if !errors.Is(errCounts, want) || !errors.Is(errValues, want) {
			t.Errorf("%+v: got %v and %v, want %v", e, errCounts, errValues, want)
		}
	}
	for _, e := range []measure.Experiment{
		{Shots: -1}, {Shots: 1 << 60}, {Shots: 1, Noise: math.NaN()},
		{Shots: 1, Threads: -1}, {Shots: 1, Readout: unevenReadout},
	} {
		both(t.Context(), state, e, measure.ErrInvalid)
	}
	both(t.Context(), nil, measure.Experiment{Shots: 1}, measure.ErrInvalid)
	both(t.Context(), mixedState(3), measure.Experiment{Shots: 1}, measure.ErrInvalid)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	both(cancelled, state, measure.Experiment{Shots: 1}, context.Canceled)

	for _, e := range []measure.Experiment{{}, {Shots: 1, Noise: 0.1}} {
		if _, err := measure.SimulateCounts(t.Context(), state, bases, e); !errors.Is(err, measure.ErrInvalid) {
			t.Errorf("counts with %+v: %v", e, err)
		}
	}
}
