package tomo

import (
	"context"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/measure"
)

func TestManyProcessesAgreeWithOne(t *testing.T) {
	state, shots := noisyState(5, 2, 0.1, 1), measure.Experiment{Shots: 3000}
	damped := measure.Experiment{Shots: 3000, Local: noise.Line(5, 0.03, 0.01, 0.02)}
	misread := simulatedCounts(t, state, 60, shots)
	misread.Readout = slices.Repeat(
		[]measure.ReadoutError{{P1Given0: 0.002, P0Given1: 0.004, Shots0: 500, Shots1: 900}},
		5,
	)
	for name, c := range map[string]struct {
		record  measure.Record
		options Options
	}{
		"counts": {simulatedCounts(t, state, 60, shots), Options{Bootstrap: 5}},
		"local noise": {
			simulatedCounts(t, state, 60, damped), Options{Rank: 2, Noise: NoiseLocal, Bootstrap: 3},
		},
		"local noise on values": {withShots(simulatedValues(t, state, 1024, damped), 3000), Options{Bootstrap: 3}},
		"a calibration":         {misread, Options{Bootstrap: 3}},
		"complete counts":       {simulatedCounts(t, state, 0, shots), Options{Rank: RankFull}},
		"single shots": {
			simulatedCounts(t, noisyState(10, 1, 0.1, 1), 9000, measure.Experiment{Shots: 2}), Options{Rank: 1},
		},
		"a start from linear inversion": {
			simulatedCounts(t, noisyState(7, 1, 0.1, 1), 0, measure.Experiment{Shots: 100}), Options{Rank: RankFull},
		},
		"reversed counts": {simulatedCounts(t, state, 60, shots).Reversed(), Options{Rank: 1}},
		"values":          {simulatedValues(t, state, 1024, shots), Options{Bootstrap: 5}},
		"the paper's method": {
			simulatedValues(t, state, 700, measure.Experiment{}), Options{Rank: 2, Method: SLsGN},
		},
		"linear": {simulatedCounts(t, state, 0, shots), Options{Method: Linear, Bootstrap: 3}},
		"projections": {
			simulatedProjections(noisyState(2, 1, 0.1, 1), 1000, 0, 1), Options{Bootstrap: 5},
		},
		"more processes than settings": {simulatedCounts(t, noisyState(1, 1, 0.2, 1), 0, shots), Options{}},
		"more processes than groups":   {simulatedValues(t, noisyState(1, 1, 0.2, 1), 4, shots), Options{}},
	} {
		c.options.Target = noisyState(c.record.Qubits(), 1, 0, 1)
		want := reconstruct(t, c.record, c.options)
		for _, size := range []int{2, 4} {
			for _, outcome := range testenv.Processes(t.Context(), size, func(ctx context.Context) cluster.Outcome {
				got, err := Reconstruct(ctx, c.record, c.options)
				if err != nil {
					return cluster.Outcome{Status: 1, Message: err.Error()}
				}
				// The replicas that other processes fitted are kept too.
				again := must(got.Inspect(Question{Target: c.options.Target}))
				for i, pair := range [][2]*float64{
					{again.FidelityStderr, want.FidelityStderr},
					{got.Fidelity, want.Fidelity}, {got.FidelityStderr, want.FidelityStderr}, {got.PValue, want.PValue},
					{got.Residual, want.Residual},
					{got.DirectFidelity, want.DirectFidelity}, {got.DirectFidelityStderr, want.DirectFidelityStderr},
				} {
					if (pair[0] == nil) != (pair[1] == nil) || pair[0] != nil && math.Abs(*pair[0]-*pair[1]) > 1e-6 {
						t.Errorf("%s, %d processes: figure %d is %v, want %v", name, size, i,
							reflect.Indirect(reflect.ValueOf(pair[0])), reflect.Indirect(reflect.ValueOf(pair[1])))
					}
				}
				if len(got.Warnings) != len(want.Warnings) ||
					len(got.Diagnostics.Worst) != len(want.Diagnostics.Worst) {
					t.Errorf("%s, %d processes: %v, %v", name, size, got.Warnings, got.Diagnostics.Worst)
				}
				return cluster.Outcome{}
			}) {
				if outcome.Status != 0 {
					t.Errorf("%s, %d processes: %s", name, size, outcome.Message)
				}
			}
		}
	}
}
