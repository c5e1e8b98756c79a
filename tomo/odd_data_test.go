package tomo

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
)

func TestOneTinyErrorDoesNotHideTheOtherValues(t *testing.T) {
	state := noisyState(2, 1, 0.05, 1)
	exact := simulatedValues(t, state, 16, measure.Experiment{})
	for _, tiny := range []float64{1e-5, 1e-7, 1e-10} {
		record := simulatedValues(t, state, 16, measure.Experiment{Shots: 1000})
		record.Values[5], record.Stderr[5] = exact.Values[5], tiny
		for _, rank := range []Rank{RankAuto, RankFull} {
			r := reconstruct(t, record, Options{Rank: rank, Target: state})
			if expectWarnings(t, "a tiny error", r); *r.Fidelity < 0.95 {
				t.Errorf("error %g, rank %s: fidelity %g", tiny, rank, *r.Fidelity)
			}
		}
	}
}

func TestHugeErrorsGiveWhiteNoise(t *testing.T) {
	record := simulatedValues(t, noisyState(2, 1, 0, 1), 16, measure.Experiment{})
	record.Stderr = slices.Repeat([]float64{1e200}, 16)
	if r := reconstruct(t, record, Options{}); r.Floor != 1 {
		t.Errorf("the floor is %g", r.Floor)
	}
}

func TestTheUnitOfRatesDoesNotChooseTheRank(t *testing.T) {
	state := noisyState(2, 1, 0.05, 1)
	record := simulatedProjections(state, 1e6, 0, 1)
	for k := range record.Rows {
		record.Rows[k].Count /= 1e6
	}
	r := reconstruct(t, record, Options{Target: state})
	if expectWarnings(t, "rates", r, WarnNoStatistics); *r.Fidelity < 0.999 {
		t.Errorf("fidelity %g", *r.Fidelity)
	}
}

func TestFrankWolfeFitsSoundCountsWithoutAWarning(t *testing.T) {
	record := simulatedCounts(t, noisyState(5, 1, 0.05, 1), 40, measure.Experiment{Shots: 1000})
	for _, method := range []Method{FW, FWLinesearch} {
		if r := reconstruct(t, record, Options{Method: method}); r.Warns(WarnPoorFit) {
			t.Errorf("%s: %v", method, r.Warnings)
		}
	}
}

func TestOneSettingHasNoOrderToCheck(t *testing.T) {
	record := simulatedCounts(t, noisyState(3, 1, 0, 1), 1, measure.Experiment{Shots: 1000})
	for seed := range uint64(10) {
		record.Settings[0] = simulatedCounts(t, noisyState(3, 1, 0, seed), 1,
			measure.Experiment{Shots: 1000, Seed: seed}).Settings[0]
		if r := reconstruct(t, record, Options{Method: SLsGN}); r.Warns(WarnReversedOutcomes) {
			t.Errorf("seed %d: %v", seed, r.Warnings)
		}
	}
}

func TestAPermutationReordersTheTargetToo(t *testing.T) {
	state := noisyState(3, 1, 0, 1)
	if r := must((&Result{State: state}).Inspect(Question{Keep: []int{2, 0, 1}, Target: state})); math.Abs(
		*r.Fidelity-1,
	) > 1e-9 {
		t.Errorf("fidelity %g", *r.Fidelity)
	}
	if _, err := (&Result{}).Inspect(Question{}); !errors.Is(err, density.ErrInvalid) {
		t.Errorf("a result without a state: %v", err)
	}
}

func TestNilRecordsAndEmptyTargetsAreRefused(t *testing.T) {
	for _, record := range []measure.Record{
		(*measure.Counts)(nil), (*measure.Expectations)(nil), (*measure.Projections)(nil),
	} {
		if _, err := Reconstruct(t.Context(), record, Options{}); !errors.Is(err, measure.ErrInvalid) {
			t.Errorf("%T: %v", record, err)
		}
	}
	record := simulatedValues(t, noisyState(2, 1, 0, 1), 16, measure.Experiment{})
	if _, err := Reconstruct(t.Context(), record, Options{Target: &density.State{}}); !errors.Is(err, ErrOptions) {
		t.Errorf("an empty target: %v", err)
	}
}

func TestValuesOfWhiteNoiseUnderEveryMethod(t *testing.T) {
	record := simulatedValues(t, noisyState(3, 1, 1, 1), 64, measure.Experiment{})
	for _, options := range []Options{
		{}, {Rank: 1}, {Loss: L1}, {Method: SLsGN}, {Method: SLsGN, Rank: 1}, {Method: FWLinesearch}, {Method: Linear},
	} {
		if r := reconstruct(t, record, options); math.Abs(r.Purity-1.0/8) > 1e-4 || !r.Converged {
			t.Errorf("%+v: purity %g; %s", options, r.Purity, r.Stop)
		}
	}
}
