package fit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qtomo/qtomo/internal/circuit/noisy"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/symgn"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/counts"
	"github.com/qtomo/qtomo/tomo/internal/model/projections"
)

// For both kinds of data, the solver's gradient through the nearest isometry is that of the loss.
func TestGradientOfAChannelAgreesWithFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	readout := []measure.ReadoutError{{P1Given0: 0.02, P0Given1: 0.05}, {P1Given0: 0.01}}
	record, err := noisy.NewGate(noisy.Brickwork(2, 2, 1), noisy.Noise{Damping: 0.05}).
		Sample(t.Context(), noisy.RandomSettings(2, 120, 6, 1), 50, readout, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	output := record.Output.(*measure.Counts)
	var rows measure.Projections
	for _, s := range output.Settings {
		rows.Rows = append(rows.Rows, measure.Projection{
			Basis: s.Basis, Outcome: s.Outcomes[0], Count: s.Counts[0], Exposure: 1,
		})
	}
	setup := model.Setup{Threads: 2, Prepared: record.Prepared}
	ofCounts, countsErr := counts.New(output, setup)
	ofRows, err := projections.New(&rows, setup)
	if err := cmp.Or(countsErr, err); err != nil {
		t.Fatal(err)
	}
	for _, loss := range []model.Loss{ofCounts, ofRows} {
		traits := loss.Traits()
		start := traits.WhiteNoise().With(cmat.Random(16, 3, rng), 0.1)
		if family := traits.Family(noise.Pairs); traits.Noise != 0 {
			start.Noise = family.With(slices.Repeat([]float64{0.01}, family.Size()))
		}
		p, free, turn, gradient := newUnitTrace(loss, start, true), cmat.Random(16, 3, rng), cmat.Random(16, 3,
			rng), cmat.New(16, 3)
		at := func(step float64) float64 {
			moved := cmat.Clone(free)
			cmat.AddScaled(cmat.Data(moved), step, cmat.Data(turn))
			value, err := p.Value(t.Context(), &symgn.Point{Factor: moved, Weight: 0.1})
			if err != nil {
				t.Fatal(err)
			}
			return value.Loss
		}
		const step = 1e-5
		want := (at(step) - at(-step)) / (2 * step)
		at(0)
		p.Gradient(gradient)
		if got := 2 * cmat.RealDot(cmat.Data(gradient), cmat.Data(turn)); math.Abs(got/want-1) > 1e-6 {
			t.Errorf("%T: the derivative is %g, want %g", loss, got, want)
		}
		byInput := model.ByInput(p.at.Columns, 4)
		sum := truth.Mul(byInput, cmat.Adjoint(byInput))
		if cmat.Scale(4, cmat.Data(sum)); truth.Distance(sum, cmat.Identity(4, 4)) > 1e-13 {
			t.Errorf("%T: an iterate does not preserve the trace", loss)
		}
	}
}
