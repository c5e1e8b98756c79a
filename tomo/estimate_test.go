//go:build !race

package tomo

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/internal/testing/processor"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
)

func observablesOf(qubits int, texts ...string) []measure.Observable {
	return appendEach(nil, texts, func(text string) measure.Observable {
		return must(measure.ParseObservable(text, qubits, nil))
	})
}

// haarBases draws axes evenly over the sphere.
func haarBases(qubits, count int, seed uint64) (bases []pauli.Basis) {
	rng := rand.New(rand.NewPCG(seed, 3))
	for range count {
		gates := make([]pauli.Unitary, qubits)
		for q := range gates {
			z := rng.Float64()
			sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
			a, b := complex(math.Sqrt(z), 0), complex(math.Sqrt(1-z)*cos, math.Sqrt(1-z)*sin)
			gates[q] = pauli.Unitary{{a, b}, {complex(-real(b), imag(b)), a}}
		}
		bases = append(bases, must(pauli.NewBasis(gates)))
	}
	return bases
}

func TestSumsAndPuritiesAreUnbiasedAndCovered(t *testing.T) {
	const qubits, runs, sum = 3, 150, "0.5*XXI - IZZ + 2*YII + 1"
	state := must(density.FromMatrix(truth.Damp(noisyState(qubits, 2, 0, 5).Matrix(), []float64{0.1, 0.3, 0.2})))
	value := func(text string) float64 { return real(truth.Inner(truth.Pauli(text), state.Matrix())) }
	want := map[Key]float64{
		sum:       0.5*value("XXI") - value("IZZ") + 2*value("YII") + 1,
		KeyPurity: real(truth.Inner(state.Matrix(), state.Matrix())),
	}
	all := must(pauli.RandomBases(qubits, 27, 0))
	readout := slices.Repeat([]measure.ReadoutError{{P1Given0: 0.02, P0Given1: 0.08}}, qubits)
	for name, simulate := range map[string]func(seed uint64) ([]pauli.Basis, measure.Experiment){
		"few shots": func(uint64) ([]pauli.Basis, measure.Experiment) { return all, measure.Experiment{Shots: 20} },
		"readout": func(uint64) ([]pauli.Basis, measure.Experiment) {
			return all, measure.Experiment{Shots: 300, Readout: readout}
		},
		// Here the luck of the axes far outweighs that of the shots.
		"random unitaries": func(seed uint64) ([]pauli.Basis, measure.Experiment) {
			return haarBases(qubits, 150, seed), measure.Experiment{Shots: 2000}
		},
	} {
		errs, covered := map[Key][]float64{}, map[Key]int{}
		for seed := range uint64(runs) {
			bases, experiment := simulate(seed)
			experiment.Seed = seed
			e := must(Estimate(t.Context(), must(measure.SimulateCounts(t.Context(), state, bases, experiment)),
				EstimateOptions{Observables: observablesOf(qubits, sum), Purity: true}))
			for key, got := range map[Key]float64{sum: e.Observables[sum], KeyPurity: *e.Purity} {
				if errs[key] = append(errs[key], got-want[key]); holds(e.Intervals[key], want[key]) {
					covered[key]++
				}
			}
		}
		for key := range want {
			if bias, spread := stat.MeanStdDev(errs[key], nil); math.Abs(bias) > 3.5*spread/math.Sqrt(runs) ||
				covered[key] < 0.9*runs {
				t.Errorf("%s, %s: bias %.4f, spread %.4f, covered in %d of %d", name, key, bias, spread, covered[key],
					runs)
			}
		}
	}
}

func TestTheNoiseOfACalibrationWidensTheError(t *testing.T) {
	const calibration = 500
	readout := []measure.ReadoutError{{P1Given0: 0.05, P0Given1: 0.05}}
	record := must(measure.SimulateCounts(t.Context(), must(must(target.Parse("0", 1)).Dense()),
		[]pauli.Basis{must(pauli.ParseBasis("Z"))}, measure.Experiment{Shots: 1e7, Readout: readout}))
	record.Readout[0].Shots0, record.Readout[0].Shots1 = calibration, calibration
	got := must(Estimate(t.Context(), record, EstimateOptions{Observables: observablesOf(1,
		"Z")})).ObservablesStderr["Z"]
	if want := 2 * math.Sqrt(0.05*0.95/calibration) / 0.9; got < 0.6*want || got > 1.5*want {
		t.Errorf("the error is %.4f, but should be near %.4f", got, want)
	}
}

func TestAPlanForObservablesReachesItsPrecision(t *testing.T) {
	device, _ := processor.Grid(1, 80).Near(0.9)
	asked := observablesOf(80, "X0 X79 + Y0 Y79 - 2*Z0 Z79", "Z40 X41 Z42")
	design := plan.ForObservables(asked, 0.02)
	e := must(Estimate(t.Context(), runOn(device, design.Settings, design.Shots, 1),
		EstimateOptions{Observables: asked}))
	for i, want := range []float64{0, 1} {
		name := asked[i].Name
		if stderr := e.ObservablesStderr[name]; len(design.Settings) != 3 || design.Error > 0.02 || stderr > 0.0205 ||
			math.Abs(e.Observables[name]-want) > 0.06 {
			t.Errorf("%s is %.3f ± %.3f from %+v", name, e.Observables[name], stderr, design)
		}
	}
}

func TestEstimatesOfExpectationValues(t *testing.T) {
	state := noisyState(2, 1, 0.2, 1)
	record := simulatedValues(t, state, 15, measure.Experiment{Shots: 10_000, Seed: 1})
	ideal := noisyState(2, 1, 0, 1)
	e := must(Estimate(t.Context(), record, EstimateOptions{
		Observables: observablesOf(2, "XZ"), Purity: true, Target: must(target.FromDensity(ideal)),
	}))
	for key, want := range map[Key]float64{
		"XZ": must(state.Expectation(must(pauli.Parse("XZ")))), KeyPurity: state.Purity(), KeyFidelity: 0.85,
	} {
		if bounds := e.Intervals[key]; math.Abs(bounds[0]+bounds[1]-2*want) > 2*(bounds[1]-bounds[0]) ||
			bounds[1]-bounds[0] > 0.05 {
			t.Errorf("%s is %.3f, but got %v", key, want, bounds)
		}
	}
}

func TestWhatTheDataCannotGiveIsRefusedByName(t *testing.T) {
	record := runOn(processor.GHZ(3), []plan.Setting{"ZZZ", "XXX"}, []float64{100}, 1)
	for want, options := range map[string]EstimateOptions{
		"a setting such as YZZ":    {Observables: observablesOf(3, "ZZI + YII")},
		"needs all their 27":       {Purity: true},
		"nothing to estimate":      {},
		"is not one of 3 qubits":   {Observables: observablesOf(2, "ZZ")},
		"the target has 4 qubits":  {Target: must(target.Parse("ghz", 4))},
		"mixed target is not line": {Target: must(target.FromDensity(noisyState(3, 2, 0, 1)))},
	} {
		if _, err := Estimate(t.Context(), record, options); !errors.Is(err, ErrOptions) ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	for _, faulty := range []measure.Record{
		nil, (*measure.WideCounts)(nil), &measure.WideCounts{Width: 3, Starts: []int{0, 5}},
	} {
		if _, err := Estimate(t.Context(), faulty, EstimateOptions{Purity: true}); !errors.Is(err, measure.ErrInvalid) {
			t.Errorf("%v gives %v", faulty, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Estimate(ctx, record, EstimateOptions{Observables: observablesOf(3, "ZZI")}); !errors.Is(err,
		context.Canceled) {
		t.Errorf("a cancelled call gives %v", err)
	}
}

// randomShots has 100 qubits, and a setting for each shot.
func randomShots(shots int, rng *rand.Rand) *measure.WideCounts {
	record := &measure.WideCounts{Width: 100, Starts: []int{0}}
	for shot := range shots {
		for _, mask := range []uint64{math.MaxUint64, 1<<(100-64) - 1} {
			x, z := uint64(0), uint64(0)
			for open := mask; open != 0; open = mask &^ (x | z) {
				x, z = x|open&rng.Uint64(), z|open&rng.Uint64()
			}
			record.X, record.Z = append(record.X, x), append(record.Z, z)
			record.Outcomes = append(record.Outcomes, rng.Uint64()&mask)
		}
		record.Starts = append(record.Starts, shot+1)
	}
	return record
}

func TestAStringIsTheMeanOfTheShotsThatMeasureIt(t *testing.T) {
	record := randomShots(10_001, rand.New(rand.NewPCG(2, 2)))
	asked := observablesOf(100, "X0", "Y63 Z64", "Z31 X32 Y99")
	e := must(Estimate(t.Context(), record, EstimateOptions{Observables: asked, Threads: 2}))
	for _, o := range asked {
		var signs []float64
		for shot := range record.Settings() {
			outcome, sign := record.Row(shot)
			for _, q := range o.Terms[0].Support() {
				if sign *= 1 - 2*float64(outcome.At(q)); record.Letters(shot).Letter(q) != o.Terms[0].Letter(q) {
					sign = 0
				}
			}
			if sign != 0 {
				signs = append(signs, sign)
			}
		}
		mean, spread := stat.MeanStdDev(signs, nil)
		if stderr := stat.StdErr(spread, float64(len(signs))); math.Abs(e.Observables[o.Name]-mean) > 1e-12 ||
			math.Abs(e.ObservablesStderr[o.Name]/stderr-1) > 0.02 {
			t.Errorf("%s is %g ± %g, got %g ± %g", o.Name, mean, stderr, e.Observables[o.Name],
				e.ObservablesStderr[o.Name])
		}
	}
}

// BenchmarkLocalObservables has a setting of its own for every shot, which is the most work.
func BenchmarkLocalObservables(b *testing.B) {
	const qubits, count = 100, 1000
	rng := rand.New(rand.NewPCG(1, 1))
	var texts []string
	for k := range count {
		first, letters := k%(qubits-2), []byte{"XYZ"[rng.IntN(3)], "XYZ"[rng.IntN(3)], "IXYZ"[rng.IntN(4)]}
		texts = append(texts, fmt.Sprintf("%c%d %c%d %c%d", letters[0], first, letters[1], first+1, letters[2],
			first+2))
	}
	for _, shots := range []int{1e6, 1e7} {
		b.Run(fmt.Sprint(shots), func(b *testing.B) {
			record := randomShots(shots, rng)
			options := EstimateOptions{Observables: observablesOf(qubits, texts...)}
			b.ReportAllocs()
			for b.Loop() {
				must(Estimate(b.Context(), record, options))
			}
		})
	}
}
