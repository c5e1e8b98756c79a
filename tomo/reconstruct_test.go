package tomo

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
)

func TestNoSeedStallsAtTenQubits(t *testing.T) {
	for seed := range uint64(20) {
		state := noisyState(10, 1, 0.01, seed)
		r := reconstruct(t, simulatedValues(t, state, 0, measure.Experiment{Seed: seed}), Options{Target: state})
		if r.Rank != 1 || math.Abs(r.Floor-0.01) > 1e-5 || r.Iterations > 22 || *r.Fidelity < 1-1e-8 ||
			len(r.Warnings) > 0 {
			t.Errorf("seed %d: fidelity %g, %+v", seed, *r.Fidelity, r.Summary)
		}
	}
}

func TestExactValuesGiveTheirRank(t *testing.T) {
	for _, c := range []struct {
		qubits, rank, count int
		floor               float64
	}{
		{1, 1, 4, 0}, {1, 1, 4, 0.5}, {2, 3, 16, 0}, {4, 2, 256, 0.1}, {4, 5, 256, 0}, {4, 9, 256, 0.2},
		{6, 2, 1200, 0}, {6, 3, 1800, 0.05},
	} {
		for seed := range uint64(3) {
			state := noisyState(c.qubits, c.rank, c.floor, seed)
			r := reconstruct(t, simulatedValues(t, state, c.count, measure.Experiment{Seed: seed}), Options{})
			if distance := must(density.TraceDistance(r.State, state)); r.Rank != c.rank || distance > 1e-4 ||
				len(r.Warnings) > 0 {
				t.Errorf("%+v, seed %d: distance %g, %+v", c, seed, distance, r.Summary)
			}
		}
	}
}

func TestEveryMethodAndRankFindsTheState(t *testing.T) {
	state := noisyState(3, 1, 0.1, 3)
	records := []measure.Record{
		simulatedValues(t, state, 64, measure.Experiment{Shots: 100000}),
		simulatedCounts(t, state, 0, measure.Experiment{Shots: 100000}),
	}
	for _, record := range records {
		for _, method := range []Method{GN, SLsGN} {
			for _, rank := range []Rank{RankAuto, RankFull, 1, 2} {
				r := reconstruct(t, record, Options{Rank: rank, Method: method})
				if distance := must(density.TraceDistance(r.State, state)); distance > 0.02 || !r.Converged {
					t.Errorf("%T, %s, rank %s: distance %g, %s", record, method, rank, distance, r.Stop)
				}
			}
		}
	}
}

func TestThreadsDoNotChangeABit(t *testing.T) {
	state := noisyState(8, 2, 0.1, 4)
	for _, record := range []measure.Record{
		simulatedValues(t, state, 6000, measure.Experiment{Shots: 5000}),
		simulatedCounts(t, state, 60, measure.Experiment{Shots: 2000}),
		simulatedCounts(t, noisyState(6, 1, 0, 4), 60,
			measure.Experiment{Shots: 2000, Local: noise.Line(6, 0.02, 0, 0.02)}),
	} {
		one, three := reconstruct(t, record, Options{Threads: 1}), reconstruct(t, record, Options{Threads: 3})
		if !slices.Equal(cmat.Data(one.State.Factor()), cmat.Data(three.State.Factor())) || one.Floor != three.Floor {
			t.Errorf("%T: the threads changed the state", record)
		}
	}
}

func TestAnUnfinishedFitSaysSo(t *testing.T) {
	r := reconstruct(
		t,
		simulatedValues(t, noisyState(6, 1, 0, 1), 0, measure.Experiment{}),
		Options{Rank: 1, MaxIterations: 2},
	)
	if r.Converged || !r.Warns(WarnNotConverged) {
		t.Errorf("%+v", r.Summary)
	}
}

func TestReconstructRefuses(t *testing.T) {
	record := simulatedCounts(t, noisyState(2, 1, 0, 1), 0, measure.Experiment{Shots: 10})
	for _, options := range []Options{
		{Rank: 5}, {Rank: -2}, {Method: 99}, {Threads: -1}, {Target: noisyState(3, 1, 0, 1)},
	} {
		if _, err := Reconstruct(t.Context(), record, options); !errors.Is(err, ErrOptions) {
			t.Errorf("%+v: %v", options, err)
		}
	}
	for _, empty := range []measure.Record{nil, &measure.Counts{}, &measure.Expectations{}} {
		if _, err := Reconstruct(t.Context(), empty, Options{}); !errors.Is(err, measure.ErrInvalid) {
			t.Errorf("%T: %v", empty, err)
		}
	}
	wide := simulatedCounts(t, must(density.Named("ghz", 18)), 1, measure.Experiment{Shots: 1})
	if _, err := Reconstruct(t.Context(), wide, Options{Rank: RankFull}); !errors.Is(err, ErrMemory) {
		t.Errorf("full rank of 18 qubits: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Reconstruct(ctx, record, Options{Progress: func(Progress) { cancel() }}); !errors.Is(
		err,
		context.Canceled,
	) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestFrankWolfeAgreesWithGaussNewton(t *testing.T) {
	state := noisyState(3, 1, 0.1, 5)
	for _, record := range []measure.Record{
		simulatedValues(t, state, 64, measure.Experiment{}),
		simulatedValues(t, state, 64, measure.Experiment{Shots: 300}),
		simulatedCounts(t, state, 0, measure.Experiment{Shots: 300}),
		simulatedProjections(state, 300, 1, 1),
	} {
		full := reconstruct(t, record, Options{Rank: RankFull})
		for _, method := range []Method{FW, FWLinesearch} {
			r := reconstruct(t, record, Options{Method: method})
			if distance := must(density.TraceDistance(r.State, full.State)); distance > 0.01 || !r.Converged {
				t.Errorf("%T, %s: distance %g, %s", record, method, distance, r.Stop)
			}
		}
	}
}

func TestExactValuesWithALongTailAreReproduced(t *testing.T) {
	state := must(
		must(density.FromMatrix(truth.LocalNoise(must(density.Named("ghz", 3)).Matrix(), 0.03, 0.02))).Depolarize(0.5),
	)
	r := reconstruct(t, simulatedValues(t, state, 64, measure.Experiment{}), Options{Bootstrap: 2})
	if distance := must(density.TraceDistance(r.State, state)); distance > 1e-6 || len(r.Warnings) > 0 {
		t.Errorf("distance %g, %+v", distance, r.Summary)
	}
}

func TestNoiseWithoutErrorsDoesNotRaiseTheRank(t *testing.T) {
	for _, noise := range []float64{1e-5, 1e-2} {
		for seed := range uint64(4) {
			record := simulatedValues(t, noisyState(6, 1, 0.1, seed), 0, measure.Experiment{Noise: noise, Seed: seed})
			record.Stderr = nil
			r := reconstruct(t, record, Options{})
			if expectWarnings(t, "noisy values", r, WarnNoStatistics); r.Rank != 1 {
				t.Errorf("noise %g, seed %d: rank %d", noise, seed, r.Rank)
			}
		}
	}
}

func TestCompressedValuesOfRankTwoAreNoMistake(t *testing.T) {
	state := noisyState(5, 2, 0.1, 1)
	r := reconstruct(t, simulatedValues(t, state, 0, measure.Experiment{}), Options{Target: state})
	if expectWarnings(t, "rank 2", r); *r.Fidelity < 1-1e-5 {
		t.Errorf("fidelity %g", *r.Fidelity)
	}
}

func TestBootstrapDoesNotDependOnThreads(t *testing.T) {
	record := simulatedCounts(t, noisyState(2, 2, 0.1, 5), 0, measure.Experiment{Shots: 500})
	for _, method := range []Method{GN, Linear} {
		one, three := reconstruct(
			t,
			record,
			Options{Method: method, Bootstrap: 9, Threads: 1},
		), reconstruct(
			t,
			record,
			Options{Method: method, Bootstrap: 9, Threads: 3},
		)
		if !(*one.ConcurrenceStderr > 0) || *one.ConcurrenceStderr != *three.ConcurrenceStderr ||
			!slices.Equal(cmat.Data(one.MatrixStderr), cmat.Data(three.MatrixStderr)) {
			t.Errorf("%s: errors %g and %g", method, *one.ConcurrenceStderr, *three.ConcurrenceStderr)
		}
	}
}
