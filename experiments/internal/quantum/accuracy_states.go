package quantum

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// figureAccuracy describes one figure of merit over all repetitions.
type figureAccuracy struct {
	Truth float64 `json:"truth"`
	Bias  float64 `json:"bias"`
	// Covered is the share of intervals that hold the truth, and Width their median width.
	Covered float64 `json:"covered"`
	Width   float64 `json:"median_width"`
}

// trueState is a pair of files NAME.rho.npy and NAME.target.npy.
type trueState struct {
	name          string
	state, target *density.State
}

const stateSuffix, targetSuffix = ".rho.npy", ".target.npy"

func readTrueStates(folder string) (states []trueState, err error) {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		name, ok := strings.CutSuffix(entry.Name(), stateSuffix)
		if !ok {
			continue
		}
		state, stateErr := labfile.ReadState(filepath.Join(folder, name+stateSuffix))
		target, targetErr := labfile.ReadState(filepath.Join(folder, name+targetSuffix))
		states, err = append(states, trueState{name, state, target}), cmp.Or(err, stateErr, targetErr)
	}
	if err == nil && len(states) == 0 {
		err = fmt.Errorf("%s has no file NAME%s", folder, stateSuffix)
	}
	if err != nil {
		return nil, harness.Refuse("--states: %w; give a folder with NAME%s and NAME%s for each state",
			err, stateSuffix, targetSuffix)
	}
	slices.SortStableFunc(states, func(a, b trueState) int { return a.state.Qubits() - b.state.Qubits() })
	return states, nil
}

// measureStates runs the default estimator on each state of a folder, in the settings that plan would choose.
func (p *accuracyPlan) measureStates(ctx context.Context, s harness.Scope) (rows []AccuracyRow, err error) {
	states, err := readTrueStates(p.states)
	if err != nil {
		return nil, err
	}
	for _, t := range states {
		qubits := t.state.Qubits()
		if p.given("qubits") && !slices.Contains(p.qubits, qubits) {
			continue
		}
		settings := plan.DefaultSettings(qubits, 1)
		allShots := []int{int(plan.SuggestedShots(qubits, 1, settings))}
		if p.given("shots") {
			allShots = p.shots
		}
		for _, shots := range allShots {
			s.Progress("%s, %d settings of %d shots", t.name, settings, shots)
			results, failures := make([]*tomo.Result, p.runs), make([]error, p.runs)
			parallel.For(parallel.Threads(s.Threads), p.runs, func(_, run int) {
				results[run], failures[run] = p.runPlanned(ctx, t, settings, shots, s.Seed<<32+uint64(run))
			})
			row := AccuracyRow{State: t.name, Readout: p.readout, Qubits: qubits, Shots: shots, Estimator: "auto"}
			if err := cmp.Or(failures...); err != nil {
				return rows, err
			}
			if err := row.summarize(t, results); err != nil {
				return rows, err
			}
			rows = append(rows, row)
		}
	}
	return rows, nil
}

func (p *accuracyPlan) runPlanned(
	ctx context.Context, t trueState, settings, shots int, seed uint64,
) (*tomo.Result, error) {
	bases, err := plannedBases(t.state.Qubits(), settings, seed)
	if err != nil {
		return nil, err
	}
	experiment, rng := measure.Experiment{Shots: int64(shots), Seed: seed, Threads: 1}, rand.New(rand.NewPCG(seed, 1))
	for p.readout && len(experiment.Readout) < t.state.Qubits() {
		experiment.Readout = append(experiment.Readout,
			measure.ReadoutError{P1Given0: 0.01 + 0.03*rng.Float64(), P0Given1: 0.01 + 0.03*rng.Float64()})
	}
	record, err := measure.SimulateCounts(ctx, t.state, bases, experiment)
	if err != nil {
		return nil, err
	}
	return tomo.Reconstruct(ctx, record, tomo.Options{Target: t.target, Bootstrap: p.bootstrap, Seed: seed, Threads: 1})
}

func (row *AccuracyRow) summarize(t trueState, results []*tomo.Result) (err error) {
	if row.TrueFidelity, err = density.Fidelity(t.state, t.target); err != nil {
		return err
	}
	of := func(key tomo.Key, truth float64, value func(*tomo.Result) float64) figureAccuracy {
		a, widths := figureAccuracy{Truth: truth}, []float64(nil)
		for _, r := range results {
			interval := r.Intervals[key]
			a.Bias += (value(r) - truth) / float64(len(results))
			if interval[0] <= truth && truth <= interval[1] {
				a.Covered++
			}
			widths = append(widths, interval[1]-interval[0])
		}
		slices.Sort(widths)
		a.Covered, a.Width = a.Covered/float64(len(results)), widths[len(widths)/2]
		return a
	}
	row.Figures = map[tomo.Key]figureAccuracy{
		tomo.KeyFidelity: of(tomo.KeyFidelity, row.TrueFidelity, func(r *tomo.Result) float64 { return *r.Fidelity }),
		tomo.KeyPurity:   of(tomo.KeyPurity, t.state.Purity(), func(r *tomo.Result) float64 { return r.Purity }),
		tomo.KeyEntropy:  of(tomo.KeyEntropy, t.state.Entropy(), func(r *tomo.Result) float64 { return r.Entropy }),
	}
	row.FidelityBias = row.Figures[tomo.KeyFidelity].Bias
	var direct intervals
	share := 1 / float64(len(results))
	for _, r := range results {
		distance, err := density.TraceDistance(r.State, t.state)
		if err != nil {
			return err
		}
		row.TraceDistance += share * distance
		row.Rank += share * float64(r.ModelRank)
		row.Warned += share * float64(min(1, len(r.Warnings)))
		direct.add(r.DirectFidelity, r.DirectFidelityStderr)
	}
	row.Direct = direct.coverage(row.TrueFidelity)
	if row.Direct != nil {
		row.DirectSpread = stat.StdDev(direct.values, nil)
	}
	return nil
}

func stateTables(rows []AccuracyRow) []harness.Table {
	keys := []tomo.Key{tomo.KeyFidelity, tomo.KeyPurity, tomo.KeyEntropy}
	table := harness.Table{
		Title:  "The default estimator on true states, in planned settings",
		Header: []string{"state", "shots", "fidelity", "purity", "entropy", "spread of direct", "rank", "warned"},
		Note:   "Each cell is the mean error, the share of intervals that hold the truth, and their median width.",
	}
	covered, warned := make([]float64, len(keys)), 0.0
	for _, row := range rows {
		cells := ""
		for i, key := range keys {
			a := row.Figures[key]
			cells += fmt.Sprintf("\t%+.3f, %.0f%%, %.3f", a.Bias, 100*a.Covered, a.Width)
			covered[i] += 100 * a.Covered / float64(len(rows))
		}
		warned += 100 * row.Warned / float64(len(rows))
		table.Add("%s\t%d%s\t%.3f\t%.1f\t%.0f%%", row.State, row.Shots, cells, row.DirectSpread, row.Rank,
			100*row.Warned)
	}
	table.Add("all\t\t%.1f%%\t%.1f%%\t%.1f%%\t\t\t%.1f%%", covered[0], covered[1], covered[2], warned)
	return []harness.Table{table}
}
