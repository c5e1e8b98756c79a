package search

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo/chain/internal/descent"
	"github.com/qtomo/qtomo/tomo/chain/internal/product"
)

// annealedNoise is the total rate on each qubit while a bond is annealed.
func annealedNoise(bond int) float64 { return max(0.2/float64(bond), 0.05) }

// anneal grows the bond under noise that is held heavy and even. That levels the walls of the
// likelihood. Free rates would instead hide each qubit that is not yet right, and it would stay wrong.
func (c *chooser) anneal(ctx context.Context, bond int) error {
	const share = 0.3
	qubits := c.Record.Qubits()
	result, err := c.step(bond, func(rng *rand.Rand) (*descent.Fit, error) {
		start := c.annealed
		if start.Tensors == nil {
			start = descent.Start(qubits, rng)
		}
		start = descent.Grown(start, bond, rng)
		rate := annealedNoise(bond) / noise.SiteRates
		start.Noise = slices.Repeat([]noise.Site{noise.SiteOf(slices.Repeat([]float64{rate}, noise.SiteRates))}, qubits)
		s := c.solver(bond, max(share*float64(descent.Coordinates(qubits, bond)), c.worthwhile(start)))
		s.HoldsNoise = true
		return c.train(ctx, s, start, c.windowFor(bond))
	})
	if err == nil {
		c.annealed = result.Model
	}
	return err
}

// settle fits the tensors and the noise, as closely as a comparison needs. It records the trial
// against a rival, which may be nil.
func (c *chooser) settle(
	ctx context.Context, bond, width int, rival *candidate, startOf func(*rand.Rand) (product.Model, error),
) (*candidate, error) {
	const share = 0.1
	result, err := c.step(bond, func(rng *rand.Rand) (*descent.Fit, error) {
		start, err := startOf(rng)
		if err != nil {
			return nil, err
		}
		s := c.solver(bond, share*float64(descent.Coordinates(c.Record.Qubits(), bond)))
		s.Enough = func(m product.Model) float64 { return share * c.worthwhile(m) }
		return c.train(ctx, s, start, width)
	})
	if err != nil {
		return nil, err
	}
	found, trial := &candidate{
		Model: result.Model, window: width, trial: len(c.trials),
	}, Trial{Bond: bond, Window: width}
	if found.scores, err = c.score(ctx, result.Model); err != nil {
		return nil, err
	}
	if rival != nil {
		trial.Gain, trial.Stderr = c.compare(found, rival)
	}
	c.trials = append(c.trials, trial)
	return found, nil
}
