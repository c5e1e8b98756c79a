//go:build !race

package tomo

import (
	"slices"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/measure"
)

func TestAReversedReadoutTableIsNoticed(t *testing.T) {
	rates := []measure.ReadoutError{
		{P1Given0: 0.005, P0Given1: 0.015}, {P1Given0: 0.02, P0Given1: 0.04}, {P1Given0: 0.04, P0Given1: 0.12},
	}
	for seed := range uint64(10) {
		experiment := measure.Experiment{
			Shots: 2000, Seed: seed, Readout: rates, Local: noise.Line(3, 0.01*float64(seed%3), 0.02, 0.01),
		}
		state := must(density.Named([]string{"ghz", "w"}[seed%2], 3))
		record := simulatedCounts(t, state, 27, experiment)
		record.Readout = slices.Clone(rates)
		if reconstruct(t, record, Options{}).Warns(WarnReversedReadout) {
			t.Errorf("seed %d: the right table warns", seed)
		}
		slices.Reverse(record.Readout)
		if !reconstruct(t, record, Options{}).Warns(WarnReversedReadout) {
			t.Errorf("seed %d: the reversed table does not warn", seed)
		}
	}
}
