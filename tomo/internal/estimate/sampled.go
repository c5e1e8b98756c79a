package estimate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/internal/stats/survey"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Each setting of X, Y and Z stands for a cell of Pauli strings, and the fidelity is the mean of the cells'
// scores, weighted by their share of the target. A plan draws its settings with those shares as chances.
// So the counts alone give the estimate, however many of the settings came back.

// mostSettings is more than any plan for a target has. It spares the cells of millions of random settings.
const mostSettings = 20_000

// cell is a setting with a share of the target, and what its shots scored.
type cell struct {
	letters   pauli.Wide
	logWeight float64
	score     mean
	survey.Member
}

// groupSettings lists the settings with shots that share their letters, or nil if there are too many.
func (d *Data) groupSettings() (groups [][]int) {
	if d.Unitaries != nil {
		return nil
	}
	index := make(map[string]int)
	for setting := range d.Settings() {
		if d.ShotsOf(setting) == 0 {
			continue
		}
		letters := d.Letters(setting).String()
		if _, seen := index[letters]; !seen {
			index[letters], groups = len(groups), append(groups, nil)
		}
		if groups[index[letters]] = append(groups[index[letters]], setting); len(groups) > mostSettings {
			return nil
		}
	}
	return groups
}

func (d *Data) cells(ctx context.Context, ideal *target.State) []cell {
	groups := d.distinctSettings()
	cells := make([]cell, len(groups))
	parallel.For(d.Threads, len(groups), func(_, k int) {
		cells[k] = cell{letters: d.Letters(groups[k][0]), logWeight: math.Inf(-1)}
		if ctx.Err() != nil {
			return
		}
		own, rng := ideal.Cell(cells[k].letters, d.Readout), sample.Stream(d.Seed, k)
		if cells[k].logWeight = own.LogWeight; !math.IsInf(own.LogWeight, -1) {
			cells[k].score = d.meanOver(groups[k], func(outcome pauli.Bits) float64 { return own.Score(outcome, rng) })
		}
	})
	return slices.DeleteFunc(cells, func(c cell) bool { return math.IsInf(c.logWeight, -1) })
}

// weigh sets the cells' part in the estimate, and returns the number of draws behind them.
func weigh(cells []cell, total float64) float64 {
	logWeights := make([]float64, len(cells))
	for k, c := range cells {
		logWeights[k] = c.logWeight
	}
	members, draws := survey.Weigh(logWeights, total)
	for k := range cells {
		cells[k].Member = members[k]
	}
	return draws
}

// sampled returns nil unless the settings cover the target, or look as if drawn for it.
func (d *Data) sampled(ctx context.Context, ideal *target.State) *Fidelity {
	if d.Unitaries != nil || d.isPlainlyUndrawn() {
		return nil
	}
	cells := d.cells(ctx, ideal)
	if len(cells) == 0 || ctx.Err() != nil {
		return nil
	}
	var (
		lost  lostCells
		drawn bool
	)
	if draws := weigh(cells, 1); !math.IsInf(draws, 1) {
		if len(cells) < threshold.FewestRandom {
			return nil
		}
		drawn = d.isLikelierDrawn(cells, draws)
		plan := drawPlan(ideal, sample.Stream(d.Seed, mostSettings))
		lost = plan.takeLost(ideal, cells, draws)
		if weigh(cells, 1-lost.weight); !plan.resembles(cells, 1-lost.weight) {
			return nil
		}
	}
	value, reach := sumCells(cells)
	if lost.weight == 0 {
		return &Fidelity{Estimate: *fidelity.Normal(value, reach/threshold.Confidence), Method: Sampled, drawn: drawn}
	}
	return lost.bound(ideal, value, reach)
}

// sumCells returns Σ weight·score and half the width of its interval. A cell adds its shot noise, and as far as
// it stands for others that were not drawn, its distance from their mean.
func sumCells(cells []cell) (value, reach float64) {
	var others mean
	for _, c := range cells {
		value += c.Weight * c.score.value()
		others.add(c.score.value(), c.Weight*(1-c.Inclusion))
	}
	var shots, hidden, luck, squares float64
	for _, c := range cells {
		shots += c.Weight * c.Weight * c.Inclusion * c.score.variance()
		shots += unseenErrors * c.Weight * squared(2*c.Weight/c.score.shots)
		if own := c.Weight * (1 - c.Inclusion); own > 0 {
			luck += c.Weight * own * squared(c.score.value()-others.value())
			hidden, squares = hidden+c.Weight*own*c.score.variance(), squares+own*own
		}
	}
	if luck == 0 {
		return value, threshold.Confidence * math.Sqrt(shots)
	}
	freedom := max(others.shots*others.shots/squares-1, 1)
	// Their distances hold the rest of their shot noise, unless they agree by chance.
	luck = max(luck*(freedom+1)/freedom, hidden)
	return value, math.Hypot(threshold.Confidence*math.Sqrt(shots),
		threshold.StudentConfidence(freedom)*math.Sqrt(luck))
}

// lostCells are too heavy for a plan to miss by chance, so the others cannot stand for them.
type lostCells struct {
	weight   float64
	settings []string
}

// bound takes what the other cells add up to.
func (l lostCells) bound(ideal *target.State, known, reach float64) *Fidelity {
	lack := fmt.Sprintf("setting %s is missing, and holds much of the target; measure it", l.settings[0])
	_, _, isGHZ := ideal.GHZ()
	if len(l.settings) == 1 && strings.Trim(l.settings[0], "Z") == "" && (isGHZ || ideal.Stabilizers() != nil) {
		// This cell scores a projector that holds the target, so its score lies between F and 1.
		variance, rest := squared(reach/threshold.Confidence), 1-l.weight
		return bounded(known/rest, variance/(rest*rest), known+l.weight, variance, Sampled, lack)
	}
	return &Fidelity{Estimate: *fidelity.Bounded(known, reach, l.weight), Method: Sampled, Lack: lack}
}
