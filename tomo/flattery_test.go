package tomo

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// dephasedGHZ has the given fidelity with the GHZ state of its phase. The rest of its weight has the opposite sign.
func dephasedGHZ(qubits int, phase, fidelity float64) *density.State {
	factor := cmat.New(1<<qubits, 2)
	for column, weight := range []float64{fidelity, 1 - fidelity} {
		factor.Set(0, column, complex(math.Sqrt(weight/2), 0))
		factor.Set(1<<qubits-1, column, cmplx.Rect(math.Sqrt(weight/2), phase+math.Pi*float64(column)))
	}
	return must(density.New(factor, 0))
}

// countsOfGHZ adds to random settings the two that see the phase.
func countsOfGHZ(t *testing.T, state *density.State, seed uint64) *measure.Counts {
	xs := strings.Repeat("X", state.Qubits()-1)
	bases := append(
		must(pauli.RandomBases(state.Qubits(), 100, seed)),
		must(pauli.ParseBasis(xs+"X")),
		must(pauli.ParseBasis(xs+"Y")),
	)
	return must(measure.SimulateCounts(t.Context(), state, bases, measure.Experiment{Shots: 3000, Seed: seed}))
}

func TestDephasingThatFewSettingsSeeIsFound(t *testing.T) {
	overruled := 0
	for seed := range uint64(6) {
		phase := 0.5 + float64(seed)
		record, target := countsOfGHZ(t, dephasedGHZ(9, phase, 0.8), seed), dephasedGHZ(9, phase, 1)
		r := reconstruct(t, record, Options{Target: target})
		if math.Abs(*r.Fidelity-0.8) > 0.02 || r.Rank != 2 {
			t.Errorf("seed %d: rank %d with fidelity %g", seed, r.Rank, *r.Fidelity)
		}
		if r.Diagnostics.Search[1].Score == 0 {
			overruled++
		}
		if r := reconstruct(t, record, Options{Rank: 1}); !r.Warns(WarnPoorFit) {
			t.Errorf("seed %d: rank 1 passes with p = %g", seed, *r.PValue)
		}
	}
	if overruled == 0 {
		t.Error("Akaike's criterion alone found every second column, so the test shows nothing")
	}
}

func productState(qubits int, seed uint64) *density.State {
	rng, amplitudes := rand.New(rand.NewPCG(seed, 1)), []complex128{1}
	for range qubits {
		up := rng.Float64()
		amplitudes = kron.Extend(
			amplitudes,
			[2]complex128{complex(math.Sqrt(up), 0), cmplx.Rect(math.Sqrt(1-up), 2*math.Pi*rng.Float64())},
		)
	}
	return must(density.FromVector(amplitudes))
}

func TestAFlatteringFitOfFewSettingsWarns(t *testing.T) {
	for seed := range uint64(4) {
		target, e := productState(6, seed), measure.Experiment{Shots: 1000, Seed: seed}
		state := must(density.FromMatrix(truth.LocalNoise(target.Matrix(), 0.015, 0.015)))
		r := reconstruct(t, simulatedCounts(t, state, 72, e), Options{Target: target})
		if bias := *r.Fidelity - must(density.Fidelity(state, target)); bias < 0.03 || !r.Warns(WarnFidelityMismatch) {
			t.Errorf("seed %d: the fidelity is off by %g, with the warnings %v", seed, bias, r.Warnings)
		}
		for _, floor := range []float64{0, 0.1} {
			expectWarnings(
				t,
				"white noise",
				reconstruct(t, simulatedCounts(t, must(target.Depolarize(floor)), 72, e), Options{Target: target}),
			)
		}
	}
}

// Over all settings the mean score is the fidelity, so the excess is a difference of two.
func TestShadowExcessIsADifferenceOfFidelities(t *testing.T) {
	state, other, target := noisyState(3, 2, 0.1, 1), noisyState(3, 2, 0.3, 2), noisyState(3, 1, 0, 3)
	m := modelOf(simulatedCounts(t, state, 0, measure.Experiment{Shots: 1e12}), 2).(model.SettingComparer)
	got := must(
		m.FidelityExcess(
			t.Context(),
			mat.NewCDense(8, 1, cmat.Data(target.Factor())),
			model.Normalized(other.Factor(), other.Floor()),
		),
	)
	if want := must(density.Fidelity(other, target)) - must(density.Fidelity(state, target)); math.Abs(
		got.Value-want,
	) > 1e-5 {
		t.Errorf("got %g, want %g", got.Value, want)
	}
}

func TestAShadowMeanThatHingesOnOneSettingIsLeftOut(t *testing.T) {
	ghz := dephasedGHZ(10, 0, 1)
	record := countsOfGHZ(t, ghz, 1)
	record.Settings = append(
		record.Settings,
		must(
			measure.SimulateCounts(
				t.Context(),
				ghz,
				[]pauli.Basis{must(pauli.ParseBasis("ZZZZZZZZZZ"))},
				measure.Experiment{Shots: 3000},
			),
		).Settings...)
	if r := reconstruct(t, record, Options{Target: ghz, Rank: 1}); r.DirectFidelity != nil {
		t.Errorf("the direct fidelity is %g ± %g", *r.DirectFidelity, *r.DirectFidelityStderr)
	}
}

// The spectral start of these experiments ends at a wrong phase, and no added column leads out of it.
func TestOtherStartsLeadOutOfAWrongPhase(t *testing.T) {
	for _, seed := range []uint64{4, 5, 6, 11} {
		state := dephasedGHZ(9, 0.5+float64(seed), 1)
		fitter := fitterOf(modelOf(countsOfGHZ(t, state, seed), 1), Options{})
		var choice choose.State
		must(0, choose.Find(t.Context(), fitter, 1, &choice))
		// With Auto the certificate adds no column.
		must(0, choose.Certify(t.Context(), fitter, choose.Auto, &choice))
		if fidelity := must(density.Fidelity(must(choice.Best.State()), state)); fidelity < 0.99 {
			t.Errorf("seed %d: fidelity %g", seed, fidelity)
		}
	}
}
