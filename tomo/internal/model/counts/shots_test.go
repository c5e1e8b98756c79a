package counts

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// shortSettings has a state under local noise, in settings of one to three shots.
func shortSettings(t *testing.T, state *density.State, settings int, seed uint64) *measure.Counts {
	t.Helper()
	record, all := new(measure.Counts), must(pauli.RandomBases(state.Qubits(), settings, seed))
	for shots, part := range [][]pauli.Basis{all[settings/5:], all[:settings/10], all[settings/10 : settings/5]} {
		counts := must(measure.SimulateCounts(t.Context(), state, part, measure.Experiment{
			Shots: int64(shots + 1), Seed: 3*seed + uint64(shots), Local: shortNoise(state.Qubits()), Threads: 1,
		}))
		record.Settings = append(record.Settings, counts.Settings...)
	}
	return record
}

func shortNoise(qubits int) noise.Channel { return noise.Line(qubits, 0.02, 0.01, 0.02) }

// bothWays returns the model by single amplitudes, and the same by whole transforms.
func bothWays(t *testing.T, record *measure.Counts, threads int) (byShots, whole *Model) {
	t.Helper()
	byShots, whole = must(New(record, model.Setup{Threads: threads})), must(New(record, model.Setup{Threads: 1}))
	whole.shotWork = 0
	if byShots.byShots(model.Mixture{Columns: cmat.New(byShots.traits.Dim, 2)}) == nil {
		t.Fatal("the record is not taken by its shots")
	}
	return byShots, whole
}

func TestSingleAmplitudesGiveWhatWholeTransformsDo(t *testing.T) {
	const qubits, n = 10, 1 << 10
	rng, ctx := rand.New(rand.NewPCG(1, 1)), t.Context()
	record := shortSettings(t, must(density.Random(qubits, 1, 1)), 3000, 1)
	at, v := model.Normalized(cmat.Random(n, 2, rng), 0.2), cmat.Random(n, 1, rng)
	numbers := func(m *Model) (all []float64) {
		add := func(a *mat.CDense) {
			for _, z := range cmat.Data(a) {
				all = append(all, real(z), imag(z))
			}
		}
		for _, mixture := range []model.Mixture{m.traits.WhiteNoise(), at} {
			misfit, image := must(m.Evaluate(ctx, mixture, false)), cmat.New(n, 1)
			all = append(all, misfit.Loss, misfit.FloorSlope, misfit.FloorCurvature)
			must(m.Ascent(ctx, mixture, model.AsColumn))(image, v)
			add(image)
		}
		gradient, noisy := cmat.New(n, 2), at
		m.Gradient(gradient)
		add(gradient)
		noisy.Noise = m.traits.Family(noise.EachQubit).Embed(nil)
		expansion := must(m.NoiseQuadratic(ctx, noisy, false))
		return slices.Concat(all, expansion.Gradient, expansion.Hessian)
	}
	one, whole := bothWays(t, record, 1)
	many, _ := bothWays(t, record, 5)
	got := numbers(one)
	if !floats.EqualApprox(got, numbers(whole), 1e-8) {
		t.Errorf("off by %g", floats.Distance(got, numbers(whole), math.Inf(1)))
	}
	if !slices.Equal(got, numbers(many)) {
		t.Error("the threads change the bits")
	}
}

func TestTheCostChoosesTheMethod(t *testing.T) {
	state := must(density.Random(10, 1, 1))
	few := shortSettings(t, state, 500, 1)
	misread := &measure.Counts{Settings: few.Settings, Readout: make([]measure.ReadoutError, 10)}
	many := must(measure.SimulateCounts(t.Context(), state, must(pauli.RandomBases(10, 50, 1)),
		measure.Experiment{Shots: 200}))
	for record, want := range map[*measure.Counts]bool{few: true, misread: false, many: false} {
		m := must(New(record, model.Setup{Threads: 1}))
		at := model.Mixture{Columns: state.Factor()}
		if got := m.byShots(at) != nil; got != want {
			t.Errorf("%d settings, readout %v: by shots is %v", len(record.Settings), record.Readout, got)
		}
		if at.Noise = m.traits.Family(noise.Shared).With([]float64{0.1, 0, 0, 0}); m.byShots(at) != nil {
			t.Error("local noise was taken by single amplitudes")
		}
	}
}

// The state is sparse, so that the settings differ as much as they can.
func TestASubsampleKnowsItsOwnError(t *testing.T) {
	const runs = 12
	state, sum := must(density.Named("w", 10)), 0.0
	at := model.Fitted{Mixture: model.Normalized(state.Factor(), 0.1)}
	for seed := range uint64(runs) {
		some, all := bothWays(t, shortSettings(t, state, 2500, seed), 2)
		got, want := must(some.TestFit(t.Context(), at)), must(all.TestFit(t.Context(), at))
		drawn, off := len(some.subsample().settings), got.Mean-want.Mean
		if drawn > 1000 || got.Scrambled || math.Abs(got.Cells/want.Cells-1) > 0.1 {
			t.Fatalf("%d settings give %+v, want %+v", drawn, got.Moments, want.Moments)
		}
		sum += off * off / (got.Variance - want.Variance)
	}
	// A χ² of 12 degrees of freedom leaves this range once in a thousand times.
	if sum < 1.9 || sum > 35 {
		t.Errorf("the errors have a χ² of %.1f in %d runs", sum, runs)
	}
}

func TestRepeatedShotsFollowTheMixture(t *testing.T) {
	const qubits, n = 10, 1 << 10
	state := must(density.Random(qubits, 1, 1))
	m, _ := bothWays(t, shortSettings(t, state, 20000, 1), 2)
	columns := cmat.Concat(state.Factor(), must(density.Random(qubits, 1, 2)).Factor())
	for i := range n {
		columns.Set(i, 1, columns.At(i, 1)/2)
	}
	at := model.Normalized(columns, 0.3)
	twin := must(m.Repeat(t.Context(), model.Fitted{Mixture: at}, 7, 2)).(*Model)
	record := &measure.Counts{Settings: twin.settings}
	if err := record.Validate(); err != nil || record.Shots() != m.total {
		t.Fatalf("%g shots, %v", record.Shots(), err)
	}
	// At the true mixture each slope of the loss is noise, whose variance is the curvature.
	misfit := must(twin.Evaluate(t.Context(), at, false))
	if sigmas := misfit.FloorSlope / math.Sqrt(misfit.FloorCurvature); math.Abs(sigmas) > 3.3 {
		t.Errorf("the floor is off by %.1f standard deviations", sigmas)
	}
	for _, scale := range []complex128{0.7, 1.4} {
		other := cmat.Clone(columns)
		for i := range n {
			other.Set(i, 1, scale*other.At(i, 1))
		}
		if must(twin.Evaluate(t.Context(), at.With(other, at.Floor), false)).Loss < misfit.Loss {
			t.Errorf("the shots prefer a second column %g times as long", real(scale))
		}
	}
}
