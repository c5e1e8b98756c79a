package quantum

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/process"
)

// The parts of the experiment on gates, besides coveragePart.
const (
	accuracyPart = "accuracy"
	minimaPart   = "minima"
)

var processParts = []string{accuracyPart, minimaPart, coveragePart}

const (
	// defaultGateNoise leaves four layers on five qubits a process fidelity near 0.88.
	defaultGateNoise, defaultGateLayers, defaultGateRotation = 0.0015, 4, 0.04
	// foundFidelity lies well below what shot noise costs a unitary, and far above a false minimum.
	foundFidelity = 0.98
)

type processPlan struct {
	parts                    []string
	rank                     tomo.Rank
	layers, settings, shots  int
	noise, rotation          float64
	qubits                   []int
	circuits                 int
	unitaries, unitaryQubits int
	runQubits                []int
	runs, replicas           int
}

func newProcessCommand() *cobra.Command {
	var p processPlan
	command := &cobra.Command{
		Use:   "process",
		Short: "Accuracy, time, false minima and coverage of the fit of a gate",
		Long: `Accuracy, time, false minima and coverage of the fit of a gate. A circuit has noise
after every layer and then a small coherent error, and is simulated exactly. Its
settings are those of "qtomo plan --process".

  accuracy  --circuits brickwork circuits at each of --qubits: the default fit,
            the fit of the floor alone, and the direct fidelity
  minima    --unitaries Haar-random ones, fitted without a target from random
            settings, with four inputs for each qubit and with six
  coverage  --runs experiments at each of --run-qubits, with a bootstrap: on three
            ladders of CX, and on different brickwork circuits`,
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&p.parts, "parts", processParts, "the parts to run")
	flags.IntVar(&p.layers, "layers", defaultGateLayers, "the layers of CZ")
	flags.Float64Var(&p.noise, "noise", defaultGateNoise,
		"the chance of dephasing in a layer; damping has twice that, depolarizing half, and a pair four times")
	flags.Float64Var(&p.rotation, "rotation", defaultGateRotation, "the coherent error about ZX, in radians")
	flags.IntVar(&p.settings, "settings", 0, "the settings of each experiment, or all if fewer (default: as planned)")
	flags.IntVar(&p.shots, "shots", plan.ProcessShots, "the shots of each setting")
	flags.TextVar(&p.rank, "rank", tomo.RankAuto, "the Kraus rank of each fit: `auto|full|R`")
	flags.IntSliceVar(&p.qubits, "qubits", []int{1, 2, 3, 4, 5, 6}, "the qubits of the part on accuracy")
	flags.IntVar(&p.circuits, "circuits", 1, "the circuits of each of those widths")
	flags.IntVar(&p.unitaries, "unitaries", 20, "the unitaries of the part on minima")
	flags.IntVar(&p.unitaryQubits, "unitary-qubits", 3, "the qubits of each")
	flags.IntVar(&p.runs, "runs", 100, "the experiments on each gate of the part on coverage")
	flags.IntSliceVar(&p.runQubits, "run-qubits", []int{2, 3}, "the qubits of those gates")
	flags.IntVar(&p.replicas, "replicas", 40, "the replicas of each bootstrap, or 0 for none")
	return harness.Experiment[ProcessRow]{Measure: p.measure, Tables: processTables}.Attach(command)
}

func (p *processPlan) check() error {
	const mostNoise = 0.02
	for _, part := range p.parts {
		if !slices.Contains(processParts, part) {
			return harness.Refuse("--parts has %q, but must be some of %s", part, strings.Join(processParts, ","))
		}
	}
	switch {
	case !(p.noise >= 0 && p.noise <= mostNoise):
		return harness.Refuse("--noise must be 0 to %g", mostNoise)
	case !(math.Abs(p.rotation) <= math.Pi):
		return harness.Refuse("--rotation must be −π to π")
	case p.replicas == 1:
		return harness.Refuse("--replicas must be 0, or at least 2")
	}
	return cmp.Or(
		harness.CheckRange("qubits", 1, measure.MaxProcessQubits, p.qubits...),
		harness.CheckRange("unitary-qubits", 1, measure.MaxProcessQubits, p.unitaryQubits),
		harness.CheckRange("run-qubits", 1, measure.MaxProcessQubits, p.runQubits...),
		harness.CheckRange("layers", 1, 20, p.layers), harness.CheckRange("settings", 0, plan.MaxSettings, p.settings),
		harness.CheckRange("shots", 1, 1e9, p.shots), harness.CheckRange("circuits", 1, 1e4, p.circuits),
		harness.CheckRange("unitaries", 1, 1e4, p.unitaries), harness.CheckRange("runs", 1, 1e4, p.runs),
		harness.CheckRange("replicas", 0, 1e4, p.replicas))
}

// jobsOf lists the fits of a part. Those of one kind stand together, and differ in their seed.
func (p *processPlan) jobsOf(part string, s harness.Scope) (jobs []processJob) {
	add := func(count int, job processJob) {
		job.layers, job.shots, job.noise, job.rotation = p.layers, p.shots, p.noise, p.rotation
		job.settings = cmp.Or(p.settings, plan.ProcessSettings(job.qubits, 1))
		job.options.Rank, job.options.Threads = p.rank, s.Threads
		for k := range count {
			job.options.Seed = s.Seed<<32 + uint64(k)
			jobs = append(jobs, job)
		}
	}
	switch part {
	case accuracyPart:
		for _, qubits := range p.qubits {
			add(p.circuits, processJob{kind: brickworkGate, qubits: qubits, floorAlone: true})
		}
	case minimaPart:
		for _, inputs := range []int{4, 6} {
			add(p.unitaries, processJob{kind: haarGate, qubits: p.unitaryQubits, inputs: inputs})
		}
	case coveragePart:
		for _, qubits := range p.runQubits {
			for _, kind := range []gateKind{cliffordGate, brickworkGate} {
				add(p.runs, processJob{kind: kind, qubits: qubits, options: process.Options{Bootstrap: p.replicas}})
			}
		}
	}
	return jobs
}

func (p *processPlan) measure(ctx context.Context, s harness.Scope) (rows []ProcessRow, _ error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	for _, part := range p.parts {
		jobs := p.jobsOf(part, s)
		for k, job := range jobs {
			row, err := job.run(ctx)
			if err != nil {
				return rows, fmt.Errorf("%s, fit %d: %w", part, k+1, err)
			}
			row.Part = part
			rows = append(rows, row)
			s.Progress("%s, %d of %d: %s of %d qubits, rank %d with %s noise, fidelity %s, unitarity %s, %.1f s %s",
				part, k+1, len(jobs), row.Gate, row.Qubits, row.ModelRank, row.Noise, row.Fidelity, row.Unitarity,
				row.Seconds, strings.Join(row.Warnings, " "))
		}
	}
	return rows, nil
}

func processTables(rows []ProcessRow) []harness.Table {
	of := func(part string) []ProcessRow {
		return slices.DeleteFunc(slices.Clone(rows), func(r ProcessRow) bool { return r.Part != part })
	}
	return []harness.Table{
		processAccuracyTable(of(accuracyPart)), processMinimaTable(of(minimaPart)),
		processCoverageTable(of(coveragePart)),
	}
}

func processAccuracyTable(rows []ProcessRow) harness.Table {
	t := harness.Table{
		Title: "A gate against its width",
		Header: []string{
			"qubits", "settings", "model", "process fidelity", "floor alone", "direct", "unitarity", "floor alone",
			"seconds", "MB", "warnings",
		},
		Note: "A figure is its true value and the default fit's error, followed by those of other estimates.\n" +
			"The time is that of the default fit, and the memory includes the data.",
	}
	miss := func(f fittedFigure) string {
		if f.Error == nil {
			return "none"
		}
		return fmt.Sprintf("%+.4f", *f.Error)
	}
	for _, r := range rows {
		t.Add("%d\t%d\trank %d, %s\t%s\t%s\t%s\t%s\t%s\t%.3g\t%.0f\t%s", r.Qubits, r.Settings, r.ModelRank, r.Noise,
			r.Fidelity, miss(r.FloorAlone.Fidelity), miss(r.Direct), r.Unitarity, miss(r.FloorAlone.Unitarity),
			r.Seconds, r.Megabytes, cmp.Or(strings.Join(r.Warnings, ", "), "none"))
	}
	return t
}

// groupsOf gathers the neighbouring rows that repeat one kind of experiment.
func groupsOf(rows []ProcessRow) (groups [][]ProcessRow) {
	for k, r := range rows {
		if k == 0 || r.Gate != rows[k-1].Gate || r.Qubits != rows[k-1].Qubits || r.Inputs != rows[k-1].Inputs {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], r)
	}
	return groups
}

// costCells returns the median seconds of the rows, and how many of them warned.
func costCells(rows []ProcessRow) string {
	seconds, warned := make([]float64, len(rows)), 0
	for k, r := range rows {
		seconds[k], warned = r.Seconds, warned+min(len(r.Warnings), 1)
	}
	return fmt.Sprintf("%.3g\t%d", median(seconds), warned)
}

func processMinimaTable(rows []ProcessRow) harness.Table {
	t := harness.Table{
		Title:  "Haar-random unitaries, fitted without a target",
		Header: []string{"qubits", "inputs", "settings", "found", "lowest", "median", "seconds", "warned"},
		Note: fmt.Sprintf("A figure is the fit's process fidelity with the truth. Above %g it counts as found.",
			foundFidelity),
	}
	for _, group := range groupsOf(rows) {
		fidelities, found := make([]float64, len(group)), 0
		for k, r := range group {
			if r.Fidelity.Error != nil {
				fidelities[k] = r.Fidelity.Truth + *r.Fidelity.Error
			}
			if fidelities[k] > foundFidelity {
				found++
			}
		}
		t.Add("%d\t%d\t%d\t%d of %d\t%.5f\t%.5f\t%s", group[0].Qubits, group[0].Inputs, group[0].Settings, found,
			len(group), slices.Min(fidelities), median(fidelities), costCells(group))
	}
	return t
}

func processCoverageTable(rows []ProcessRow) harness.Table {
	t := harness.Table{
		Title:  "Coverage of a gate's 95% intervals",
		Header: slices.Concat([]string{"qubits", "gate", "figure"}, coverageHeader, []string{"seconds", "warned"}),
	}
	for _, group := range groupsOf(rows) {
		add := func(name string, pick func(ProcessRow) fittedFigure) {
			t.Add("%d\t%s\t%s\t%s\t%s", group[0].Qubits, group[0].Gate, name, coverageCells(group, pick),
				costCells(group))
		}
		add("process fidelity", func(r ProcessRow) fittedFigure { return r.Fidelity })
		add("unitarity", func(r ProcessRow) fittedFigure { return r.Unitarity })
	}
	return t
}
