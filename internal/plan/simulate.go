package plan

import (
	"context"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// Letters returns the settings as strings of any width.
func (d Design) Letters() ([]pauli.Wide, error) {
	letters := make([]pauli.Wide, len(d.Settings))
	for k, setting := range d.Settings {
		var err error
		if letters[k], err = pauli.ParseWide(string(setting)); err != nil {
			return nil, err
		}
	}
	return letters, nil
}

// Simulate measures a state in the settings, with their shots in the place of the experiment's.
// The record does not carry the readout errors.
func (d Design) Simulate(
	ctx context.Context, state *density.State, experiment measure.Experiment,
) (*measure.Counts, error) {
	all, seed := &measure.Counts{}, experiment.Seed
	var run []pauli.Basis
	for k, setting := range d.Settings {
		basis, err := pauli.ParseBasis(string(setting))
		if err != nil {
			return nil, err
		}
		if run = append(run, basis); k+1 < len(d.Shots) && d.Shots[k+1] == d.Shots[k] {
			continue
		}
		// Each run of equal shots has a seed of its own.
		experiment.Shots, experiment.Seed = int64(d.Shots[k]), sample.Stream(seed, k).Uint64()
		counts, err := measure.SimulateCounts(ctx, state, run, experiment)
		if err != nil {
			return nil, err
		}
		all.Settings, run = append(all.Settings, counts.Settings...), nil
	}
	return all, nil
}
