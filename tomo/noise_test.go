package tomo

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

func withShots(record *measure.Expectations, shots float64) *measure.Expectations {
	record.Shots = slices.Repeat([]float64{shots}, len(record.Values))
	return record
}

func randomUnitaries(qubits, count int, seed uint64) (all []pauli.Basis) {
	rng := rand.New(rand.NewPCG(seed, 4))
	for range count {
		var gates []pauli.Unitary
		for range qubits {
			ket := cmat.Data(model.Normalized(cmat.Random(2, 1, rng), 0).Columns)
			gates = append(gates, pauli.Unitary{{ket[0], ket[1]}, {-cmplx.Conj(ket[1]), cmplx.Conj(ket[0])}})
		}
		all = append(all, must(pauli.NewBasis(gates)))
	}
	return all
}

func randomRates(family noise.Family, size float64, seed uint64) *noise.Rates {
	rng, rates := rand.New(rand.NewPCG(seed, 6)), make([]float64, family.Size())
	for i := range rates {
		rates[i] = size * (0.2 + rng.Float64())
	}
	return family.With(rates)
}

// throughKraus returns the state after local noise, by dense Kraus operators.
func throughKraus(signal *density.State, local density.LocalNoise) *density.State {
	rho := signal.Matrix()
	for _, e := range local.Errors {
		rho = truth.PauliError(rho, e.Operator.String(), (1-math.Exp(-2*e.Rate))/2)
	}
	return must(density.FromMatrix(truth.Damp(rho, local.Damping)))
}

// eachNoisyModel visits every model that takes local noise, with a mixture of each detail.
func eachNoisyModel(t *testing.T, visit func(name string, m model.Loss, at model.Mixture)) {
	for name, record := range everyKindOfRecord(t) {
		m := modelOf(record, 2)
		for detail := noise.Shared; detail <= noise.Pairs && m.Traits().Noise != 0; detail++ {
			at := model.Normalized(noisyState(3, 2, 0, 7).Factor(), 0.2)
			at.Noise = randomRates(m.Traits().Family(detail), 0.02, 1)
			visit(fmt.Sprintf("%s, detail %d", name, detail), m, at)
		}
	}
}

func TestTheLossUnderNoiseIsThatOfTheDenseState(t *testing.T) {
	eachNoisyModel(t, func(name string, m model.Loss, at model.Mixture) {
		dense := throughKraus(must(density.New(at.Columns, 0)), at.Noise.Channel())
		plain := model.Normalized(dense.Factor(), at.Floor)
		got, want := must(m.Evaluate(t.Context(), at, false)).Loss, must(m.Evaluate(t.Context(), plain, false)).Loss
		v, gotAscent, wantAscent := noisyState(3, 1, 0, 8).Factor(), cmat.New(8, 1), cmat.New(8, 1)
		must(m.Ascent(t.Context(), at, model.AfterNoise))(gotAscent, v)
		must(m.Ascent(t.Context(), plain, model.AfterNoise))(wantAscent, v)
		if !agree(got, want, 1e-9) || truth.Distance(gotAscent, wantAscent) > 1e-7*want {
			t.Errorf("%s: loss %g, want %g; ascent off by %g", name, got, want, truth.Distance(gotAscent, wantAscent))
		}
	})
}

func TestSlopesUnderNoiseMatchFiniteDifferences(t *testing.T) {
	const h = 1e-6
	eachNoisyModel(t, func(name string, m model.Loss, at model.Mixture) {
		check := func(what string, got float64, moved func(step float64) model.Mixture) {
			loss := func(step float64) float64 { return must(m.Evaluate(t.Context(), moved(step), false)).Loss }
			if want := (loss(h) - loss(-h)) / (2 * h); math.Abs(got-want) > 1e-5*math.Abs(want)+1e-5 {
				t.Errorf("%s: slope %g in %s, but finite differences give %g", name, got, what, want)
			}
		}
		family := at.Noise.Family
		expansion := must(m.(model.NoiseFitter).NoiseQuadratic(t.Context(), at, family.Detail == noise.Pairs))
		for i, slope := range expansion.In(family).Gradient {
			check(fmt.Sprint("rate ", i), slope, func(step float64) model.Mixture {
				x := append(slices.Clone(at.Noise.Values), at.Floor)
				x[i] += step
				return model.Mixture{Columns: at.Columns, Floor: x[len(x)-1], Noise: family.With(x[:len(x)-1])}
			})
		}
		along, gradient := cmat.Clone(noisyState(3, 2, 0, 9).Factor()), cmat.New(8, 2)
		cmat.AddScaled(cmat.Data(along), -cmat.RealDot(cmat.Data(at.Columns), cmat.Data(along)), cmat.Data(at.Columns))
		must(m.Evaluate(t.Context(), at, false))
		m.Gradient(gradient)
		slope := 2 * (1 - at.Floor) * cmat.RealDot(cmat.Data(gradient), cmat.Data(along))
		check("the columns", slope, func(step float64) model.Mixture {
			moved := cmat.Clone(at.Columns)
			cmat.AddScaled(cmat.Data(moved), step, cmat.Data(along))
			return at.With(moved, at.Floor)
		})
	})
}

func TestEveryKindOfDataShowsItsLocalNoise(t *testing.T) {
	const qubits = 5
	target, shots := noisyState(qubits, 1, 0, 3), measure.Experiment{Shots: 3000}
	readout := slices.Repeat([]measure.ReadoutError{{P1Given0: 0.01, P0Given1: 0.04}}, qubits)
	damped := throughKraus(target, noise.Line(qubits, 0.03, 0.01, 0.02))
	paulis := throughKraus(target, noise.Line(qubits, 0, 0.02, 0.02))
	depolarized := throughKraus(target, randomRates(noise.Family{Qubits: qubits, Kind: noise.Depolarizing,
		Detail: noise.Pairs}, 0.003, 1).Channel())
	for name, c := range map[string]struct {
		state  *density.State
		record measure.Record
	}{
		"counts":  {damped, simulatedCounts(t, damped, 80, shots)},
		"readout": {damped, simulatedCounts(t, damped, 80, measure.Experiment{Shots: 3000, Readout: readout})},
		"any bases": {
			depolarized, must(measure.SimulateCounts(t.Context(), depolarized, randomUnitaries(qubits, 80, 1), shots)),
		},
		"values": {paulis, simulatedValues(t, paulis, 1024, measure.Experiment{Shots: 20000})},
		"shots":  {paulis, withShots(simulatedValues(t, paulis, 1024, measure.Experiment{Shots: 20000}), 20000)},
	} {
		r := reconstruct(t, c.record, Options{Target: target})
		expectWarnings(t, name, r)
		if r.Noise != NoiseLocal || r.ModelRank > 2 || math.Abs(r.Purity-c.state.Purity()) > 0.015 ||
			math.Abs(r.Entropy-c.state.Entropy()) > 0.1 || math.Abs(r.State.Purity()-r.Purity) > 1e-6 {
			t.Errorf("%s: want purity %g and entropy %g, got %+v", name, c.state.Purity(), c.state.Entropy(), r.Summary)
		}
	}
}

func TestSimulatedLocalNoiseIsThatOfTheDenseState(t *testing.T) {
	signal, local := noisyState(3, 2, 0, 1), noise.Line(3, 0.1, 0.05, 0.2)
	got := simulatedValues(t, signal, 64, measure.Experiment{Local: local})
	want := simulatedValues(t, throughKraus(signal, local), 64, measure.Experiment{})
	if !floats.EqualApprox(got.Values, want.Values, 1e-10) {
		t.Errorf("got %v, want %v", got.Values, want.Values)
	}
}

func TestTheNoiseOptionIsObeyed(t *testing.T) {
	local := noise.Line(3, 0.05, 0.02, 0)
	record := simulatedCounts(t, noisyState(3, 1, 0, 1), 0, measure.Experiment{Shots: 3000, Local: local})
	for _, c := range []struct {
		options Options
		want    Noise
	}{
		{Options{}, NoiseLocal}, {Options{Noise: NoiseWhite}, NoiseWhite}, {Options{Rank: 1}, NoiseWhite},
		{Options{Rank: RankFull}, NoiseWhite}, {Options{Rank: 2, Noise: NoiseLocal}, NoiseLocal},
	} {
		r := reconstruct(t, record, c.options)
		if r.Noise != c.want || (r.Model != nil) != (c.want == NoiseLocal) || r.Rank != r.State.Rank() ||
			c.options.Rank > 0 && r.ModelRank != int(c.options.Rank) {
			t.Errorf("%+v: %+v", c.options, r.Summary)
		}
	}
	for _, options := range []Options{{Rank: RankFull}, {Method: Linear}} {
		options.Noise = NoiseLocal
		if _, err := Reconstruct(t.Context(), record, options); !errors.Is(err, ErrOptions) {
			t.Errorf("%+v: %v", options, err)
		}
	}
}

func TestAmplitudesThatAreHeldAtZeroStillHaveErrors(t *testing.T) {
	record := simulatedCounts(t, dephasedGHZ(5, 1, 1), 0, measure.Experiment{Shots: 200})
	held, free := reconstruct(t, record, Options{Bootstrap: 10}), reconstruct(t, record,
		Options{Bootstrap: 10, Rank: 1})
	got, want := real(held.MatrixStderr.At(0, 5)), real(free.MatrixStderr.At(0, 5))
	if held.State.Matrix().At(0, 5) != 0 || got < want/2 || got > 4*want {
		t.Errorf("the element is %g ± %g, where a free fit has an error of %g", held.State.Matrix().At(0, 5), got, want)
	}
}
