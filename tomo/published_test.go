//go:build !race

package tomo_test

import (
	"math"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

func sharedState(t *testing.T, name string) *density.State {
	t.Helper()
	state, err := labfile.ReadState(testenv.Shared(t, "data/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func fitShared(t *testing.T, name string, options tomo.Options) *tomo.Result {
	t.Helper()
	record, err := labfile.Read(testenv.Shared(t, "data/"+name), labfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := tomo.Reconstruct(t.Context(), record, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// ions holds the fidelities, and their errors, of Stárek, Gollerthan et al., arXiv:2510.12457.
var ions = map[string]struct{ fidelity, stderr float64 }{
	"a1": {
		0.9283,
		0.0069,
	}, "a2": {0.9002, 0.0093}, "a3": {0.9229, 0.0079}, "a4": {0.9254, 0.0070}, "b1": {0.9421, 0.0060},
	"b2": {
		0.8911,
		0.0081,
	}, "b3": {0.9282, 0.0075}, "b4": {0.8939, 0.0081}, "c1": {0.9909, 0.0015}, "c2": {0.9627, 0.0036},
}

func TestThreeIonsMatchTheirAuthors(t *testing.T) {
	for name, published := range ions {
		options := tomo.Options{Rank: tomo.RankFull, Target: sharedState(t, "ions3/"+name+".target.npy")}
		r := fitShared(t, "ions3/"+name+".csv", options)
		distance, err := density.TraceDistance(r.State, sharedState(t, "ions3/"+name+".published.npy"))
		t.Logf("%s: trace distance %.2g", name, distance)
		if err != nil || distance > 1e-3 || math.Abs(*r.Fidelity-published.fidelity) > 1e-3 {
			t.Errorf("%s: distance %g, fidelity %g, %v", name, distance, *r.Fidelity, err)
		}
	}
}

func TestQiskitsValuesGiveQiskitsState(t *testing.T) {
	r := fitShared(t, "qiskit/paulis8.csv", tomo.Options{Target: sharedState(t, "qiskit/paulis8.state.npy")})
	t.Logf("infidelity %.2g", 1-*r.Fidelity)
	if *r.Fidelity < 1-1e-8 || len(r.Warnings) > 0 {
		t.Errorf("fidelity %.12f, warnings %v", *r.Fidelity, r.Warnings)
	}
}

func TestBootstrapMatchesTheAuthorsErrors(t *testing.T) {
	matches := 0
	for name, published := range ions {
		options := tomo.Options{
			Rank:      tomo.RankFull,
			Bootstrap: 200,
			Target:    sharedState(t, "ions3/"+name+".target.npy"),
		}
		r := fitShared(t, "ions3/"+name+".csv", options)
		ratio := *r.FidelityStderr / published.stderr
		if t.Logf("%s: %.2f of the authors' error, %v", name, ratio, r.Warnings); math.Abs(ratio-1) <= 0.3 {
			matches++
		}
	}
	if matches < 8 {
		t.Errorf("%d of 10 errors are within 30%%", matches)
	}
}

// The purities are those that Brydges et al., Science 364, 260 (2019) estimate with no model.
func TestTenIons(t *testing.T) {
	quenched := fitShared(t, "ions10/t5ms.npz", tomo.Options{})
	if quenched.Noise != tomo.NoiseLocal {
		t.Errorf("the noise is %s", quenched.Noise)
	}
	for ions, want := range map[int]float64{1: 0.521, 2: 0.312, 3: 0.206, 5: 0.148} {
		purity, err := quenched.State.SubsystemPurity([]int{0, 1, 2, 3, 4}[:ions]...)
		if err != nil || math.Abs(purity-want) > 0.04 {
			t.Errorf("%d ions: purity %g, want %g; %v", ions, purity, want, err)
		}
	}
	target, err := density.Named("1010101010", 10)
	if err != nil {
		t.Fatal(err)
	}
	r := fitShared(t, "ions10/t0ms.npz", tomo.Options{Rank: 1, Target: target})
	// Five of the ions have a purity of 0.864 ± 0.050, so each costs about 1.5% of the fidelity.
	if !r.Warns(tomo.WarnFidelityMismatch) || math.Abs(*r.DirectFidelity-0.86) > 0.05 ||
		*r.DirectFidelityStderr > 0.04 {
		t.Errorf("%+v", r.Summary)
	}
}

// Each of these simulated files once gave a confident wrong answer.
func TestHardCasesHoldTheirTruth(t *testing.T) {
	ghz := func(qubits int) *density.State {
		state, err := density.Named("ghz", qubits)
		if err != nil {
			t.Fatal(err)
		}
		return state
	}
	const folder = "../cases/estimator/"
	for name, c := range map[string]struct {
		options tomo.Options
		key     tomo.Key
		want    float64
		open    bool
	}{
		"ghz6-phase-unmeasured.npz": {tomo.Options{Target: ghz(6)}, tomo.KeyFidelity, 0.862, true},
		"cluster6-values.csv": {
			tomo.Options{Target: sharedState(t, folder+"cluster6-values.target.npy")}, tomo.KeyFidelity, 0.833, true,
		},
		"ghz4-few-shots.npz": {tomo.Options{Bootstrap: 30}, tomo.KeyPurity, 0.805, false},
		"w6-shadows.npz":     {tomo.Options{Bootstrap: 10}, tomo.KeyPurity, 0.905, false},
		"white6-values.csv":  {tomo.Options{Bootstrap: 10}, tomo.KeyPurity, 0.646, false},
	} {
		r := fitShared(t, folder+name, c.options)
		interval := r.Intervals[c.key]
		if c.want < interval[0] || c.want > interval[1] || r.Warns(tomo.WarnIncomplete) != c.open {
			t.Errorf("%s: the %s of %g is in %v, with %v", name, c.key, c.want, interval, r.Warnings)
		}
	}
	r := fitShared(t, folder+"product8-dephased.npz", tomo.Options{})
	if math.Abs(r.Purity-0.821) > 0.025 || math.Abs(r.Entropy-0.749) > 0.1 {
		t.Errorf("a dephased product has the purity %g and the entropy %g", r.Purity, r.Entropy)
	}
	r = fitShared(t, folder+"ghz9-shadows.npz", tomo.Options{})
	if fidelity, err := density.Fidelity(r.State, ghz(9)); math.Abs(fidelity-0.9) > 0.03 ||
		math.Abs(r.Purity-0.82) > 0.04 {
		t.Errorf("shadows of GHZ have the fidelity %g and the purity %g; %v", fidelity, r.Purity, err)
	}
}
