package quantum

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/pauli"
)

// The parts of the experiment on chains.
const (
	lengthPart   = "length"
	shotsPart    = "shots"
	circuitsPart = "circuits"
	coveragePart = "coverage"
)

var chainParts = []string{lengthPart, shotsPart, circuitsPart, coveragePart}

type chainPlan struct {
	parts                   []string
	lengths, totals         []int
	qubits, total, circuits int
	layers, settings        int
	fidelity                float64
	planned, unitaries      bool
	runs, replicas          int
	runQubits, runSettings  int
	runShots                int
}

func newChainCommand() *cobra.Command {
	var p chainPlan
	command := &cobra.Command{
		Use:   "chain",
		Short: "Accuracy, time and coverage of the fit of a chain, from 10 to 1,000 qubits",
		Long: `Accuracy, time and coverage of the fit of a chain. Each fit has a random brickwork
circuit with noise after every layer, simulated exactly, and an automatic bond.

  length    one circuit at each of --lengths, with --shots
  shots     one circuit of --qubits, with each of --shot-totals
  circuits  --circuits different ones of --qubits, with --shots
  coverage  --runs different ones of --run-qubits, with a bootstrap`,
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&p.parts, "parts", chainParts, "the parts to run")
	flags.IntVar(&p.layers, "layers", 4, "the layers of CZ")
	flags.Float64Var(&p.fidelity, "fidelity", 0.7, "the true fidelity, at every length")
	flags.IntSliceVar(&p.lengths, "lengths", []int{10, 30, 100, 300, 1000}, "the qubits of the part on length")
	flags.IntSliceVar(&p.totals, "shot-totals", []int{100_000, 300_000, 1_000_000, 3_000_000},
		"the shots in all of the part on shots")
	flags.IntVar(&p.qubits, "qubits", 100, "the qubits of the parts on shots and circuits")
	flags.IntVar(&p.total, "shots", 1_000_000, "the shots in all of the parts on length and circuits")
	flags.IntVar(&p.settings, "settings", 10_000, "the settings that share the shots")
	flags.IntVar(&p.circuits, "circuits", 10, "the number of circuits")
	flags.IntVar(&p.runs, "runs", 50, "the experiments of the part on coverage")
	flags.IntVar(&p.runQubits, "run-qubits", 30, "the qubits of each")
	flags.IntVar(&p.runSettings, "run-settings", 4000, "the settings of each")
	flags.IntVar(&p.runShots, "run-shots", 100, "the shots of each of those settings")
	flags.IntVar(&p.replicas, "replicas", 40, "the replicas of each bootstrap")
	flags.BoolVar(&p.planned, "planned", false, `take the settings as "qtomo plan --chain" does, and not at random`)
	flags.BoolVar(&p.unitaries, "unitaries", false, "measure along random axes, and not along X, Y and Z")
	command.MarkFlagsMutuallyExclusive("planned", "unitaries")
	return harness.Experiment[ChainRow]{Measure: p.measure, Tables: chainTables}.Attach(command)
}

func (p *chainPlan) check() error {
	const most = 1_000_000_000
	for _, part := range p.parts {
		if !slices.Contains(chainParts, part) {
			return harness.Refuse("--parts has %q, but must be some of %s", part, strings.Join(chainParts, ","))
		}
	}
	if !(p.fidelity >= 0.1 && p.fidelity <= 0.99) {
		return harness.Refuse("--fidelity must be 0.1 to 0.99")
	}
	return cmp.Or(
		harness.CheckRange("lengths", 2, pauli.MaxWideQubits, p.lengths...),
		harness.CheckRange("qubits", 2, pauli.MaxWideQubits, p.qubits),
		harness.CheckRange("run-qubits", 2, pauli.MaxWideQubits, p.runQubits),
		harness.CheckRange("layers", 1, 6, p.layers),
		harness.CheckRange("shot-totals", 1, most, p.totals...), harness.CheckRange("shots", 1, most, p.total),
		harness.CheckRange("settings", 1, 1e7, p.settings), harness.CheckRange("run-settings", 1, 1e5, p.runSettings),
		harness.CheckRange("run-shots", 1, 1e4, p.runShots), harness.CheckRange("circuits", 1, 1e4, p.circuits),
		harness.CheckRange("runs", 1, 1e4, p.runs), harness.CheckRange("replicas", 2, 1e4, p.replicas))
}

// jobsOf lists the fits of a part. The parts on length and shots keep one seed, and the others vary it.
func (p *chainPlan) jobsOf(part string, seed uint64) (jobs []chainJob) {
	add := func(qubits, settings, total, k, replicas int) {
		jobs = append(jobs, chainJob{
			qubits: qubits, layers: p.layers, fidelity: p.fidelity, settings: settings, total: total,
			planned: p.planned, unitaries: p.unitaries, replicas: replicas, seed: seed<<32 + uint64(k),
		})
	}
	switch part {
	case lengthPart:
		for _, qubits := range p.lengths {
			add(qubits, p.settings, p.total, 0, 0)
		}
	case shotsPart:
		for _, total := range p.totals {
			add(p.qubits, p.settings, total, 0, 0)
		}
	case circuitsPart:
		for k := range p.circuits {
			add(p.qubits, p.settings, p.total, k, 0)
		}
	case coveragePart:
		for k := range p.runs {
			add(p.runQubits, p.runSettings, p.runSettings*p.runShots, k, p.replicas)
		}
	}
	return jobs
}

func (p *chainPlan) measure(ctx context.Context, s harness.Scope) (rows []ChainRow, _ error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	for _, part := range p.parts {
		jobs := p.jobsOf(part, s.Seed)
		for k, job := range jobs {
			row, err := job.run(ctx, s.Threads)
			if err != nil {
				return rows, fmt.Errorf("%s, fit %d: %w", part, k+1, err)
			}
			row.Part = part
			rows = append(rows, row)
			s.Progress("%s, %d of %d: %d qubits, bond %d, fidelity %s, purity %s, %.1f s %s", part, k+1, len(jobs),
				row.Qubits, row.Bond, row.Fidelity, row.Purity, row.Seconds, strings.Join(row.Warnings, " "))
		}
	}
	return rows, nil
}

func chainTables(rows []ChainRow) []harness.Table {
	of := func(part string) []ChainRow {
		return slices.DeleteFunc(slices.Clone(rows), func(r ChainRow) bool { return r.Part != part })
	}
	return []harness.Table{
		chainFitTable("A chain against its length", of(lengthPart)),
		chainFitTable("A chain against its shots", of(shotsPart)),
		chainFitTable("Chains of different circuits", of(circuitsPart)),
		chainCoverageTable(of(coveragePart)),
	}
}

func chainFitTable(title string, rows []ChainRow) harness.Table {
	t := harness.Table{
		Title: title,
		Header: []string{
			"qubits", "settings", "shots", "bond", "fidelity", "purity", "worst cut", "seconds", "MB", "warnings",
		},
		Note: "A figure is its true value and the fit's error. The worst cut has the largest error in its purity.\n" +
			"The time is that of the fit, and the memory includes the data.",
	}
	for _, r := range rows {
		t.Add("%d\t%d\t%.0f\t%d\t%s\t%s\t%s\t%.3g\t%.0f\t%s", r.Qubits, r.Settings, r.Shots, r.Bond, r.Fidelity,
			r.Purity, r.WorstCut, r.Seconds, r.Megabytes, cmp.Or(strings.Join(r.Warnings, ", "), "none"))
	}
	return t
}

func chainCoverageTable(rows []ChainRow) harness.Table {
	t := harness.Table{
		Title:  "Coverage of a chain's 95% intervals",
		Header: append([]string{"figure"}, coverageHeader...),
	}
	if len(rows) == 0 {
		return t
	}
	add := func(name string, pick func(ChainRow) fittedFigure) {
		t.Add("%s\t%s", name, coverageCells(rows, pick))
	}
	add("fidelity", func(r ChainRow) fittedFigure { return r.Fidelity })
	add("purity", func(r ChainRow) fittedFigure { return r.Purity })
	add("half-chain purity", func(r ChainRow) fittedFigure { return r.HalfCut })
	warned := slices.DeleteFunc(slices.Clone(rows), func(r ChainRow) bool { return len(r.Warnings) == 0 })
	t.Note = fmt.Sprintf("Each experiment has its own circuit of %d qubits, and %.0f shots in %d settings. %d warned.",
		rows[0].Qubits, rows[0].Shots, rows[0].Settings, len(warned))
	return t
}
