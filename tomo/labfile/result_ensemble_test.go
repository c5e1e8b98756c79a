package labfile

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo"
)

func TestTheEnsembleAndTheTargetSurviveTheFile(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var states []*density.Noisy
	for i, local := range []density.LocalNoise{{}, noise.Line(3, 0.1, 0.05, 0.2), noise.Line(3, 0, 0.2, 0), {}} {
		signal, err := density.Random(3, 1+i%3, uint64(i))
		check(err)
		state, err := signal.WithNoise(local)
		check(err)
		states = append(states, state)
	}
	whole := tomo.Result{State: states[0].Signal(), Ensemble: &tomo.Ensemble{Replicas: states[:3], Rivals: states[3:]}}
	// A partial trace lists some errors several times.
	want, err := whole.Inspect(tomo.Question{Keep: []int{2, 0}, Target: states[1].Signal()})
	check(err)
	path := filepath.Join(t.TempDir(), "result.npz")
	check(WriteResult(path, &Saved{Result: *want}))
	got, err := ReadResult(path)
	check(err)
	if len(got.Ensemble.Replicas) != 3 || len(got.Ensemble.Rivals) != 1 {
		t.Fatalf("%+v", got.Ensemble)
	}
	for i, state := range append(got.Ensemble.Replicas, got.Ensemble.Rivals...) {
		reduced, err := states[i].PartialTrace(2, 0)
		check(err)
		difference := cmat.Data(state.Matrix())
		if cmat.AddScaled(difference, -1, cmat.Data(reduced.Matrix())); !(cmat.Norm(difference) < 1e-12) {
			t.Errorf("state %d is off by %g", i, cmat.Norm(difference))
		}
	}
	if fidelity, err := density.Fidelity(got.Outline, want.Outline); err != nil || math.Abs(fidelity-1) > 1e-9 {
		t.Errorf("the target has the fidelity %g: %v", fidelity, err)
	}
	want.Ensemble = whole.Ensemble
	if WriteResult(path, &Saved{Result: *want}) == nil {
		t.Error("replicas of another width were written")
	}
}
