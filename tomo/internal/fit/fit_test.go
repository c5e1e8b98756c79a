package fit

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/symgn"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/values"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The example is that of Smolin, Gambetta and Smith, PRL 108, 070502.
func TestNearestDistribution(t *testing.T) {
	got := nearestDistribution([]float64{3.0 / 5, 1.0 / 2, 7.0 / 20, 1.0 / 10, -11.0 / 20})
	if !floats.EqualApprox(got, []float64{9.0 / 20, 7.0 / 20, 1.0 / 5}, 1e-12) {
		t.Errorf("got %v", got)
	}
}

func TestParametrizationsMatchFiniteDifferences(t *testing.T) {
	const h = 1e-6
	state, observables := must(density.Random(3, 2, 1)), must(pauli.Random(3, 40, 1))
	record := must(measure.SimulateExpectations(t.Context(), state, observables, measure.Experiment{Shots: 100}))
	loss, rng := must(values.New(record, model.Setup{Threads: 1})), rand.New(rand.NewPCG(1, 2))
	for _, p := range []parametrization{&unitTrace{loss: loss}, freeTrace{loss}} {
		at, along, gradient := cmat.Random(8, 3, rng), cmat.Random(8, 3, rng), cmat.New(8, 3)
		value := func(step float64) float64 {
			x := symgn.Point{Factor: cmat.Clone(at), Weight: 0.3}
			cmat.AddScaled(cmat.Data(x.Factor), step, cmat.Data(along))
			return must(p.Value(t.Context(), &x)).Loss
		}
		want := (value(h) - value(-h)) / (2 * h)
		value(0)
		p.Gradient(gradient)
		if got := 2 * cmat.RealDot(cmat.Data(gradient), cmat.Data(along)); math.Abs(got/want-1) > 1e-5 {
			t.Errorf("%T: slope %g, but finite differences give %g", p, got, want)
		}
	}
}
