package tomo

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/symgn"
)

// everyKindOfRecord has one record of three qubits for each loss.
func everyKindOfRecord(t *testing.T) map[string]measure.Record {
	state := noisyState(3, 2, 0.2, 1)
	readout := []measure.ReadoutError{{P1Given0: 0.01, P0Given1: 0.1}, {P1Given0: 0.05, P0Given1: 0.02}, {P1Given0: 0.12}}
	misread := simulatedCounts(t, state, 0, measure.Experiment{Shots: 50, Readout: readout})
	misread.Readout = readout
	mixed := simulatedProjections(state, 30, 2, 1)
	for k := range mixed.Rows {
		mixed.Rows[k].Crosstalk = []float64{0.8, 0.1, 0.05, 0, 0.05, 0, 0, 0}
	}
	return map[string]measure.Record{
		"projections":               simulatedProjections(state, 30, 0, 1),
		"crosstalk and accidentals": mixed,
		"exact values":              simulatedValues(t, state, 40, measure.Experiment{}),
		"weighted values":           simulatedValues(t, state, 40, measure.Experiment{Shots: 100}),
		"few settings":              simulatedCounts(t, state, 5, measure.Experiment{Shots: 6}),
		"all settings":              simulatedCounts(t, state, 0, measure.Experiment{Shots: 50}),
		"readout errors":            misread,
	}
}

func agree(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance*max(math.Abs(a), math.Abs(b))
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	const h = 1e-6
	rng := rand.New(rand.NewPCG(1, 2))
	for name, record := range everyKindOfRecord(t) {
		for _, rank := range []int{1, 3, 8} {
			o := &objective{model: must(newModel(record, setup{threads: 2})), freeFloor: rank < 8}
			at, along, gradient := cmat.Random(8, rank, rng), cmat.Random(8, rank, rng), cmat.New(8, rank)
			value := func(step, floor float64) symgn.Evaluation {
				x := symgn.Point{Factor: cmat.Clone(at), Weight: floor}
				cmat.AddScaled(cmat.Data(x.Factor), step, cmat.Data(along))
				return must(o.Value(t.Context(), &x))
			}
			want := (value(h, 0.3).Loss - value(-h, 0.3).Loss) / (2 * h)
			wantFloor := (value(0, 0.3+h).Loss - value(0, 0.3-h).Loss) / (2 * h)
			here := value(0, 0.3)
			o.Gradient(gradient)
			if got := 2 * cmat.RealDot(cmat.Data(gradient), cmat.Data(along)); math.Abs(got-want) > 1e-5*math.Abs(want)+1e-7 {
				t.Errorf("%s, rank %d: slope %g, but finite differences give %g", name, rank, got, want)
			}
			if o.freeFloor && !agree(here.WeightSlope, wantFloor, 1e-5) {
				t.Errorf("%s, rank %d: slope in the floor %g, but finite differences give %g", name, rank, here.WeightSlope, wantFloor)
			}
		}
	}
}

func TestAscentIsTheRateOfMixingInAState(t *testing.T) {
	const h = 1e-7
	rng := rand.New(rand.NewPCG(3, 4))
	for name, record := range everyKindOfRecord(t) {
		m, at := must(newModel(record, setup{threads: 2})), normalized(cmat.Random(8, 2, rng), 0.3)
		v, product := normalized(cmat.Random(8, 1, rng), 0).columns, cmat.New(8, 1)
		old, added := at.factor(), cmat.Clone(v)
		cmat.Scale(math.Sqrt(1-h), cmat.Data(old))
		cmat.Scale(math.Sqrt(h), cmat.Data(added))
		mixed := normalized(cmat.Concat(old, added), at.floor*(1-h))
		want := (must(m.evaluate(t.Context(), at, false)).loss - must(m.evaluate(t.Context(), mixed, false)).loss) / h
		must(m.ascent(t.Context(), at))(product, v)
		if got := cmat.RealDot(cmat.Data(v), cmat.Data(product)); !agree(got, want, 1e-4) {
			t.Errorf("%s: rate %g, but finite differences give %g", name, got, want)
		}
	}
}
