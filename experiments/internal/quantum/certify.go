package quantum

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/internal/testing/processor"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo"
)

// CertifyRow describes one estimate without a fit over all repetitions.
type CertifyRow struct {
	State  string   `json:"state"`
	Figure tomo.Key `json:"figure"`
	// Settings, Shots and Expected, the error that the plan states, are the largest of any plan.
	Settings int     `json:"settings"`
	Shots    float64 `json:"shots"`
	Expected float64 `json:"expected_error,omitempty"`
	figureAccuracy
	Spread float64 `json:"spread"`
	Widest float64 `json:"widest"`
	// Certified and Bounds are the shares of runs that certify, and that give only an interval.
	Certified float64 `json:"certified"`
	Bounds    float64 `json:"bounds"`
}

type certifyPlan struct {
	runs, lost int
	qubits     []int
	fidelity   float64
	readout    float64
	states     string
}

func newCertifyCommand() *cobra.Command {
	var p certifyPlan
	command := &cobra.Command{
		Use:   "certify",
		Short: "Coverage of the estimates that need no fit, in the settings that plan chooses",
		Long: `Coverage of the estimates that need no fit. GHZ and cluster states are prepared
by gates with Pauli errors, and measured as "qtomo plan --target" says.

With --states, each state of a folder is measured instead, as for "accuracy". Observables
and purities then come from the random settings of "qtomo plan --qubits D".`,
	}
	flags := command.Flags()
	flags.IntVar(&p.runs, "runs", 100, "repetitions of each experiment, each with its own plan")
	flags.IntSliceVar(&p.qubits, "qubits", []int{40, 100}, "the sizes to run; a multiple of 8 adds a grid")
	flags.Float64Var(&p.fidelity, "fidelity", 0.7, "the true fidelity to aim for")
	flags.IntVar(&p.lost, "lost", 0, "lose `N` settings of each plan for a target")
	flags.Float64Var(&p.readout, "readout", 0,
		"add known readout errors: this `CHANCE` for a 1, and half of it for a 0")
	flags.StringVar(&p.states, "states", "", "measure the true states in this `FOLDER`")
	return harness.Experiment[CertifyRow]{Measure: p.measure, Tables: certifyTables}.Attach(command)
}

func (p *certifyPlan) measure(ctx context.Context, s harness.Scope) (rows []CertifyRow, _ error) {
	if err := cmp.Or(harness.CheckRange("qubits", 2, pauli.MaxWideQubits, p.qubits...),
		harness.CheckRange("runs", 2, 1e6, p.runs), harness.CheckRange("lost", 0, 100, p.lost)); err != nil {
		return nil, err
	}
	if !(p.fidelity >= 0.1 && p.fidelity <= 0.99 && p.readout >= 0 && p.readout <= 0.2) {
		return nil, harness.Refuse("--fidelity must be 0.1 to 0.99, and --readout 0 to 0.2")
	}
	if p.states != "" {
		return p.measureStates(ctx, s)
	}
	for _, qubits := range p.qubits {
		names, devices := []string{"GHZ", "line"}, []processor.Processor{
			processor.GHZ(qubits), processor.Grid(1, qubits),
		}
		if qubits%8 == 0 {
			names, devices = append(names, "grid"), append(devices, processor.Grid(qubits/8, 8))
		}
		for k, device := range devices {
			row := CertifyRow{State: fmt.Sprint(names[k], " ", qubits), Figure: tomo.KeyFidelity}
			device.Readout = p.readoutOf(qubits)
			device, row.Truth = device.Near(p.fidelity)
			ideal, err := target.Parse(device.Target(), qubits)
			if err != nil {
				return rows, err
			}
			if err := p.certify(ctx, s, &row, ideal, func(d plan.Design, seed uint64) (measure.Record, error) {
				settings, err := parseEach(d.Settings, pauli.ParseWide)
				return device.Run(settings, d.Shots, seed), err
			}); err != nil {
				return rows, err
			}
			rows = append(rows, row)
		}
	}
	return rows, nil
}

func (p *certifyPlan) readoutOf(qubits int) []measure.ReadoutError {
	if p.readout == 0 {
		return nil
	}
	return slices.Repeat([]measure.ReadoutError{{P1Given0: p.readout / 2, P0Given1: p.readout}}, qubits)
}

func parseEach[T any](settings []plan.Setting, parse func(string) (T, error)) ([]T, error) {
	parsed := make([]T, len(settings))
	for k, setting := range settings {
		var err error
		if parsed[k], err = parse(string(setting)); err != nil {
			return nil, err
		}
	}
	return parsed, nil
}

// certify plans for the target, runs the plan, and estimates the fidelity, many times over.
func (p *certifyPlan) certify(ctx context.Context, s harness.Scope, row *CertifyRow, ideal *target.State,
	run func(plan.Design, uint64) (measure.Record, error),
) error {
	return p.repeat(s, row, func(seed uint64) (t trial, err error) {
		if t.design, err = plan.ForTarget(ctx, ideal, plan.DefaultPrecision, seed); err != nil {
			return t, err
		}
		kept := plan.Design{}
		order := rand.New(rand.NewPCG(seed, 2)).Perm(len(t.design.Settings))
		for _, k := range order[min(p.lost, len(order)-1):] {
			kept.Settings, kept.Shots = append(kept.Settings, t.design.Settings[k]), append(kept.Shots,
				t.design.Shots[k])
		}
		record, err := run(kept, seed)
		if err != nil {
			return t, err
		}
		found, err := tomo.Estimate(ctx, record, tomo.EstimateOptions{Target: ideal, Seed: seed, Threads: 1})
		if err == nil {
			t.value, t.interval = found.DirectFidelity, found.Intervals[tomo.KeyFidelity]
			t.certified = found.Witness != nil && found.Witness.Certified
		}
		return t, err
	})
}

// trial is one repetition. Its value is nil if there is only an interval.
type trial struct {
	design    plan.Design
	value     *float64
	interval  tomo.Interval
	certified bool
}

func (p *certifyPlan) repeat(s harness.Scope, row *CertifyRow, run func(seed uint64) (trial, error)) error {
	s.Progress("%s, %s", row.State, row.Figure)
	trials, failures := make([]trial, p.runs), make([]error, p.runs)
	parallel.For(parallel.Threads(s.Threads), p.runs,
		func(_, k int) { trials[k], failures[k] = run(s.Seed<<32 + uint64(k)) })
	var (
		values, widths     []float64
		covered, certified float64
	)
	for _, t := range trials {
		row.Settings, row.Shots = max(row.Settings, len(t.design.Settings)), max(row.Shots, floats.Sum(t.design.Shots))
		row.Expected, widths = max(row.Expected, t.design.Error), append(widths, t.interval[1]-t.interval[0])
		if t.value != nil {
			values = append(values, *t.value-row.Truth)
		}
		if t.interval[0] <= row.Truth && row.Truth <= t.interval[1] {
			covered++
		}
		if t.certified {
			certified++
		}
	}
	slices.Sort(widths)
	runs := float64(p.runs)
	row.Covered, row.Certified, row.Bounds = covered/runs, certified/runs, 1-float64(len(values))/runs
	row.Width, row.Widest = widths[p.runs/2], widths[p.runs-1]
	if len(values) > 1 {
		row.Bias, row.Spread = stat.MeanStdDev(values, nil)
	}
	return cmp.Or(failures...)
}

func certifyTables(rows []CertifyRow) []harness.Table {
	table := harness.Table{
		Title: "Estimates without a fit",
		Header: []string{
			"state", "figure", "settings", "shots", "truth", "bias", "spread", "expected", "width", "widest", "covered",
			"certified", "bounds",
		},
		Note: "Width is the median of the 95% intervals. Bounds are the runs with an interval and no value.",
	}
	for _, r := range rows {
		table.Add("%s\t%s\t%d\t%.0f\t%.3f\t%+.4f\t%.4f\t%.4f\t%.3f\t%.3f\t%.0f%%\t%.0f%%\t%.0f%%", r.State, r.Figure,
			r.Settings, r.Shots, r.Truth, r.Bias, r.Spread, r.Expected, r.Width, r.Widest, 100*r.Covered,
			100*r.Certified, 100*r.Bounds)
	}
	return []harness.Table{table}
}
