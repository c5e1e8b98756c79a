//go:build !race

package tomo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/choose"
)

func TestWhiteNoiseDoesNotFlatter(t *testing.T) {
	state, target := noisyState(6, 1, 0.1, 1), noisyState(6, 1, 0, 1)
	r := reconstruct(t, simulatedCounts(t, state, 0, measure.Experiment{Shots: 1000}), Options{Target: target})
	distance, bias := must(density.TraceDistance(r.State, state)), *r.Fidelity-must(density.Fidelity(state, target))
	t.Logf("trace distance %.4f, fidelity off by %.4f", distance, bias)
	if distance > 0.02 || math.Abs(bias) > 0.005 || len(r.Warnings) > 0 {
		t.Errorf("warnings %v", r.Warnings)
	}
}

func TestErrorBarsCoverTheTruthUnderLocalNoise(t *testing.T) {
	target := noisyState(3, 1, 0, 2)
	state := must(density.FromMatrix(truth.LocalNoise(target.Matrix(), 0.03, 0.025)))
	want := must(density.Fidelity(state, target))
	var direct, stated, fitted []float64
	covered, warned := 0, 0
	for seed := range uint64(100) {
		r := reconstruct(
			t,
			simulatedCounts(t, state, 0, measure.Experiment{Shots: 1000, Seed: seed}),
			Options{Target: target},
		)
		direct, stated, fitted = append(
			direct,
			*r.DirectFidelity,
		), append(
			stated,
			*r.DirectFidelityStderr,
		), append(
			fitted,
			*r.Fidelity,
		)
		if math.Abs(*r.DirectFidelity-want) <= 1.96**r.DirectFidelityStderr {
			covered++
		}
		warned += min(1, len(r.Warnings))
	}
	ratio, bias := stat.Mean(stated, nil)/stat.StdDev(direct, nil), stat.Mean(fitted, nil)-want
	t.Logf(
		"truth %.3f: %d covered, stated error %.2f of the spread, bias %.4f, %d warned",
		want,
		covered,
		ratio,
		bias,
		warned,
	)
	if covered < 88 || ratio < 0.75 || ratio > 1.3 || math.Abs(bias) > 0.01 || warned > 10 {
		t.Fail()
	}
}

// calibrated returns the rates that so many shots find.
func calibrated(readout []measure.ReadoutError, shots float64, seed uint64) (found []measure.ReadoutError) {
	rng := rand.NewPCG(seed, 7)
	draw := func(rate float64) float64 { return distuv.Binomial{N: shots, P: rate, Src: rng}.Rand() / shots }
	for _, e := range readout {
		found = append(
			found,
			measure.ReadoutError{P1Given0: draw(e.P1Given0), P0Given1: draw(e.P0Given1), Shots0: shots, Shots1: shots},
		)
	}
	return found
}

// Each kind of data has its own direct estimate and its own replicas. Both must
// state the spread that repetitions of the experiment really have.
func TestStatedErrorsMatchTheSpread(t *testing.T) {
	readout := []measure.ReadoutError{{P1Given0: 0.02, P0Given1: 0.12}, {P1Given0: 0.08, P0Given1: 0.03}}
	for name, c := range map[string]struct {
		qubits int
		draw   func(*density.State, uint64) measure.Record
	}{
		"values": {2, func(s *density.State, seed uint64) measure.Record {
			return simulatedValues(t, s, 16, measure.Experiment{Shots: 2000, Seed: seed})
		}},
		"readout": {2, func(s *density.State, seed uint64) measure.Record {
			return simulatedCounts(t, s, 0, measure.Experiment{Shots: 2000, Seed: seed, Readout: readout})
		}},
		"calibration": {2, func(s *density.State, seed uint64) measure.Record {
			record := simulatedCounts(t, s, 0, measure.Experiment{Shots: 20000, Seed: seed, Readout: readout})
			record.Readout = calibrated(readout, 1000, seed)
			return record
		}},
		"projections": {
			2, func(s *density.State, seed uint64) measure.Record { return simulatedProjections(s, 2000, 20, seed) },
		},
		"shadows": {6, func(s *density.State, seed uint64) measure.Record {
			return simulatedCounts(t, s, 60, measure.Experiment{Shots: 200, Seed: seed})
		}},
	} {
		const runs = 60
		state, target := noisyState(c.qubits, 1, 0.2, 3), noisyState(c.qubits, 1, 0, 3)
		var direct, directErrors, fitted, fittedErrors []float64
		for seed := range uint64(runs) {
			r := reconstruct(
				t,
				c.draw(state, seed),
				Options{Target: target, Rank: 1, Bootstrap: 20 * int(1-min(1, seed/4)), Seed: seed},
			)
			if fitted = append(fitted, *r.Fidelity); r.Bootstrap > 0 {
				fittedErrors = append(fittedErrors, *r.FidelityStderr)
			}
			if r.DirectFidelity != nil {
				direct, directErrors = append(direct, *r.DirectFidelity), append(directErrors, *r.DirectFidelityStderr)
			}
		}
		mean, spread := stat.MeanStdDev(direct, nil)
		ratios := []float64{
			stat.Mean(directErrors, nil) / spread,
			stat.Mean(fittedErrors, nil) / stat.StdDev(fitted, nil),
		}
		if want := must(density.Fidelity(state, target)); len(direct) < 0.8*runs ||
			math.Abs(mean-want) > 3.5*spread/math.Sqrt(runs) ||
			slices.Min(ratios) < 0.7 ||
			slices.Max(ratios) > 1.4 {
			t.Errorf(
				"%s: %d direct estimates of %.4f have the mean %.4f ± %.4f; errors over spreads are %.2f",
				name,
				len(direct),
				want,
				mean,
				spread,
				ratios,
			)
		}
	}
}

func TestPValuesRaiseFewFalseAlarms(t *testing.T) {
	for _, c := range []struct {
		qubits, settings int
		shots            int64
	}{{2, 0, 1000}, {4, 0, 5}, {7, 100, 30}} {
		const runs = 60
		var values []float64
		for seed := range uint64(runs) {
			record := simulatedCounts(
				t,
				noisyState(c.qubits, 1, 0.1, seed),
				c.settings,
				measure.Experiment{Shots: c.shots, Seed: seed},
			)
			values = append(values, *reconstruct(t, record, Options{Rank: 1}).PValue)
		}
		slices.Sort(values)
		if values[2] < 0.005 || values[runs/2] < 0.1 || values[runs/2] > 0.8 {
			t.Errorf("%+v: %.3f", c, values)
		}
	}
}

// The reference is λmax(Σ count/p·Π) − N from dense Kronecker products.
func TestGapIsTheDualityGap(t *testing.T) {
	for _, qubits := range []int{3, 6} {
		record := simulatedCounts(t, noisyState(qubits, 2, 0.1, 4), 20, measure.Experiment{Shots: 300})
		r, n := reconstruct(t, record, Options{Rank: 1}), 1<<qubits
		rho, sum := r.State.Matrix(), cmat.New(n, n)
		for _, setting := range record.Settings {
			var gates []truth.Gate
			for position := range qubits {
				gates = append(gates, setting.Basis.Unitary(position))
			}
			kets := cmat.Adjoint(truth.Kronecker(gates...))
			for i, outcome := range setting.Outcomes {
				ket := cmat.Columns(kets, int(outcome), int(outcome)+1)
				projector := truth.Mul(ket, cmat.Adjoint(ket))
				cmat.AddScaled(
					cmat.Data(sum),
					setting.Counts[i]/real(truth.Inner(projector, rho)),
					cmat.Data(projector),
				)
			}
		}
		if want := must(cmat.Eigenvalues(sum))[0] - record.Shots(); !agree(*r.Gap, want, 1e-3) {
			t.Errorf("%d qubits: gap %g, want %g", qubits, *r.Gap, want)
		}
		if full := reconstruct(t, record, Options{Rank: RankFull}); *full.Gap > *r.Gap/20 {
			t.Errorf("%d qubits: the gap at full rank is %g", qubits, *full.Gap)
		}
	}
}

// The paper's start is |0…0⟩, and for any other basis state the gradient keeps it there.
func TestTheGapLeadsOutOfAFalseMinimum(t *testing.T) {
	state := must(density.Named("0110", 4))
	record, options := simulatedValues(
		t,
		state,
		256,
		measure.Experiment{},
	), Options{
		Rank:    1,
		Method:  SLsGN,
		Target:  state,
		Threads: 1,
	}
	var trapped choose.State
	err := choose.Find(t.Context(), fitterOf(modelOf(record, 1), options), choose.Request{Rank: 1}, &trapped)
	if err != nil || trapped.Best.Exact {
		t.Fatalf("the solver was not trapped: %v", err)
	}
	if r := reconstruct(t, record, options); *r.Fidelity < 1-1e-5 || len(r.Warnings) > 0 {
		t.Errorf("%+v", r.Summary)
	}
}

func TestLinearInversion(t *testing.T) {
	state := noisyState(3, 2, 0.2, 6)
	readout := []measure.ReadoutError{{P1Given0: 0.1}, {P0Given1: 0.05}, {P1Given0: 0.03, P0Given1: 0.08}}
	for _, record := range []measure.Record{
		simulatedValues(t, state, 64, measure.Experiment{}),
		simulatedCounts(t, state, 0, measure.Experiment{Shots: 1e10, Readout: readout}),
		simulatedProjections(state, 1e10, 1e7, 1),
	} {
		if r := reconstruct(t, record, Options{Method: Linear}); must(density.TraceDistance(r.State, state)) > 1e-4 ||
			len(r.Warnings) > 0 {
			t.Errorf("%T: %+v", record, r.Summary)
		}
	}
}
