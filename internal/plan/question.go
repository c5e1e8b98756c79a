package plan

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/stats/survey"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
)

// Design is the settings and the shots that answer one question.
type Design struct {
	Settings []Setting
	// Inputs has the state that each setting prepares before a gate, in noisy.InputLetters. It is nil for a state.
	Inputs []string
	// Shots has those of each setting.
	Shots []float64
	// Error is the standard error to expect, or 0 for the settings of a whole state.
	Error float64
}

// DefaultPrecision is the standard error that a plan for a question aims at.
const DefaultPrecision = 0.01

const (
	// spread is that of the scores of a target's settings under the noise of a fair device. Stabilizers differ
	// less than other strings, whose values a small coherent error changes in first order.
	stabilizerSpread, otherSpread = 0.1, 0.14
	// The settings get half of the variance, and their shots a third. The rest is a margin.
	settingsShare, shotsShare = 1.0 / 2, 1.0 / 3
	fewestSettings, mostDrawn = 32, 10_000
	// fewestShots gives every setting a variance of its own.
	fewestShots = 20
)

// ForTarget draws settings with the chance of their share of a pure target, and stops early if it has them all.
func ForTarget(ctx context.Context, ideal *target.State, precision float64, seed uint64) (Design, error) {
	spread := otherSpread
	if ideal.Stabilizers() != nil {
		spread = stabilizerSpread
	}
	wanted := int(min(max(math.Round(spread*spread/(settingsShare*precision*precision)), fewestSettings), mostDrawn))
	var (
		design                 Design
		logWeights, deviations []float64
		covered                float64
	)
	taken := make(map[Setting]bool)
	for setting := range drawsFor(ideal, wanted, seed) {
		if len(design.Settings) == wanted || covered > 1-1e-9 || ctx.Err() != nil {
			break
		}
		name := Setting(setting.String())
		if taken[name] {
			continue
		}
		taken[name] = true
		if cell := ideal.Cell(setting, nil); !math.IsInf(cell.LogWeight, -1) {
			design.Settings, covered = append(design.Settings, name), covered+math.Exp(cell.LogWeight)
			logWeights, deviations = append(logWeights, cell.LogWeight), append(deviations, math.Sqrt(cell.MeanSquare))
		}
	}
	members, _ := survey.Weigh(logWeights, 1)
	variance := 0.0
	for k, m := range members {
		deviations[k] *= m.Weight
		variance += m.Weight * m.Weight * spread * spread * (1 - m.Inclusion)
	}
	// Shots in proportion to what each setting adds to the error need the fewest in all, after Neyman.
	scale := floats.Sum(deviations) / (shotsShare * precision * precision)
	for _, deviation := range deviations {
		shots := roundShots(scale * deviation)
		design.Shots, variance = append(design.Shots, shots), variance+deviation*deviation/shots
	}
	design.Error = math.Sqrt(variance)
	return design, ctx.Err()
}

// drawsFor yields every setting if they are no more than wanted, and else draws.
func drawsFor(ideal *target.State, wanted int, seed uint64) iter.Seq[pauli.Wide] {
	// Settings that so many draws do not find hold too little to matter.
	const drawsPerSetting = 100
	return func(yield func(pauli.Wide) bool) {
		if qubits := ideal.Qubits(); math.Pow(3, float64(qubits)) <= float64(wanted) {
			for _, setting := range Choose(qubits, pauli.BasisCount(qubits), seed) {
				if letters, err := pauli.ParseWide(string(setting)); err != nil || !yield(letters) {
					return
				}
			}
			return
		}
		rng := rand.New(rand.NewPCG(seed, settingStream))
		for range drawsPerSetting * wanted {
			if !yield(ideal.DrawSetting(rng)) {
				return
			}
		}
	}
}

// roundShots goes up to two digits.
func roundShots(shots float64) float64 {
	shots = max(shots*(1-1e-9), fewestShots)
	step := math.Pow(10, math.Floor(math.Log10(shots))-1)
	return step * math.Ceil(shots/step)
}

// ForObservables puts the terms of some sums into few settings, each into the first that has room, the
// heaviest first. The shots hold for any state, since they allow the terms of a setting to err together.
func ForObservables(observables []measure.Observable, precision float64) Design {
	type term struct {
		pauli.Term
		observable int
		support    []int
	}
	var terms []term
	for i, o := range observables {
		for _, t := range o.Terms {
			if support := t.Support(); support != nil && t.Coefficient != 0 {
				terms = append(terms, term{t, i, support})
			}
		}
	}
	slices.SortStableFunc(terms, func(a, b term) int { return len(b.support) - len(a.support) })
	var (
		settings []pauli.Wide
		// sizes has Σ |coefficient| of each observable in each setting.
		sizes []map[int]float64
	)
	totals := make([]float64, len(observables))
	for _, t := range terms {
		k := slices.IndexFunc(settings, func(s pauli.Wide) bool {
			return !slices.ContainsFunc(t.support,
				func(p int) bool { return s.Letter(p) != 'I' && s.Letter(p) != t.Letter(p) })
		})
		if k < 0 {
			k, settings, sizes = len(settings), append(settings, pauli.NewWide(t.Qubits)), append(sizes,
				map[int]float64{})
		}
		for _, position := range t.support {
			settings[k].Set(position, t.Letter(position))
		}
		sizes[k][t.observable] += math.Abs(t.Coefficient)
		totals[t.observable] += math.Abs(t.Coefficient)
	}
	var design Design
	variances := make([]float64, len(observables))
	for k, setting := range settings {
		shots := 0.0
		for i, size := range sizes[k] {
			shots = max(shots, roundShots(size*totals[i]/(precision*precision)))
		}
		for i, size := range sizes[k] {
			variances[i] += size * size / shots
		}
		design.Settings = append(design.Settings, Setting(strings.ReplaceAll(setting.String(), "I", "Z")))
		design.Shots = append(design.Shots, shots)
	}
	design.Error = math.Sqrt(slices.Max(append(variances, 0)))
	return design
}
