package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/qtomo/qtomo/cmd/qtomo/internal/progress"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/report"
)

// runSweep fits and delivers every group.
func (o reconstructOptions) runSweep(ctx context.Context, data measure.Sweep, options tomo.Options, s streams) error {
	if err := o.checkSweep(); err != nil {
		return err
	}
	shown := progress.New(s.err, s.terminal, time.Now)
	defer shown.Close()
	sweepOptions := tomo.SweepOptions{Options: options}
	sweepOptions.Progress = shown.Report
	if o.target != "" && options.TargetChain == nil {
		targets := make(map[int]*target.State)
		sweepOptions.IdealOf = func(g measure.Group) (_ *target.State, err error) {
			if err := options.Check(g.Record); err != nil {
				return nil, err
			}
			qubits := g.Record.Qubits()
			if targets[qubits] == nil {
				targets[qubits], err = o.target.ideal("--target", qubits, o.seed)
			}
			return targets[qubits], err
		}
	}
	work := func() (*tomo.Sweep, error) { return tomo.ReconstructSweep(ctx, data, sweepOptions) }
	var (
		sweep *tomo.Sweep
		err   error
	)
	if options.Checkpoint == "" {
		sweep, err = interruptible(ctx, work)
	} else if sweep, err = work(); err != nil {
		err = resumable{options.Checkpoint + ".*"}
	}
	shown.Close()
	if err != nil || cluster.Of(ctx).Process() > 0 {
		return err
	}
	if !slices.ContainsFunc(sweep.Groups, func(g tomo.Group) bool { return g.Result != nil }) {
		return sweep.Groups[0].Err
	}
	err = o.deliverSweep(&labfile.SavedSweep{
		Sweep: *sweep, Reading: o.reading, Options: options, Target: string(o.target), Command: o.command,
		Version: version(),
	}, s)
	return cmp.Or(err, verdictOn(sweep))
}

// verdictOn returns the error that sets the exit status of a sweep whose results are out.
func verdictOn(sweep *tomo.Sweep) error {
	failed := slices.DeleteFunc(slices.Clone(sweep.Groups), func(g tomo.Group) bool { return g.Result != nil })
	switch {
	case len(failed) > 0:
		return fmt.Errorf("%d of the %d groups failed, and the others are complete. The first is %q: %w",
			len(failed), len(sweep.Groups), failed[0].Label, failed[0].Err)
	case slices.ContainsFunc(sweep.Groups, func(g tomo.Group) bool { return !g.Result.Converged }):
		return errNotConverged
	}
	return nil
}

func (o outputFlags) checkSweep() error {
	if o.plot != report.Auto {
		return usagef("--plot draws a single state, and the figure of a sweep shows all groups; leave it out, " +
			"or save the sweep with --out and choose a state with qtomo inspect --group")
	}
	return nil
}

func (o outputFlags) deliverSweep(saved *labfile.SavedSweep, s streams) error {
	var files delivery
	files.save(o.out, func() error { return labfile.WriteSweep(o.out, saved) })
	files.save(o.table, func() error { return report.SaveTable(o.table, &saved.Sweep) })
	files.save(o.report, func() error { return report.SaveSweepHTML(o.report, saved) })
	files.save(o.figure, func() error { return report.SaveSweepFigure(o.figure, &saved.Sweep) })
	if o.json {
		return files.finish(printJSON(s.out, saved.Summary()), saved.Warnings(), s)
	}
	return files.finish(printText(s.out, summarizeSweep(saved, files.written)), saved.Warnings(), s)
}

func summarizeSweep(saved *labfile.SavedSweep, written []string) string {
	s := &summary{Saved: &labfile.Saved{Inputs: saved.Inputs(), Notes: saved.Notes()}}
	s.files()
	s.line("Groups", fmt.Sprintf("%d, by %s", len(saved.Groups), saved.By))
	if saved.Target != "" {
		s.line("Target", saved.Target)
	}
	if slices.ContainsFunc(saved.Groups, func(g tomo.Group) bool {
		return g.Result != nil && g.Result.Intervals != nil
	}) {
		s.line("Intervals", "[low, high] holds the true value in 95% of experiments")
	}
	if saved.Options.Bootstrap == 0 {
		s.line("Errors", "--bootstrap 100 gives them for every fitted figure")
	}
	s.WriteString("\n")
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range report.Overview(&saved.Sweep) {
		row[0] = strings.Join(strings.Fields(printable(row[0])), " ")
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	// A builder takes any text.
	_ = columns.Flush()
	for line := range strings.Lines(text.String()) {
		s.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	var failures []string
	for _, g := range saved.Groups {
		if g.Result == nil {
			failures = append(failures, fmt.Sprintf("%s: %v", g.Label, g.Err))
		}
	}
	if len(failures) > 0 {
		s.WriteString("\n")
		s.list("Failed", failures)
	}
	s.saved(written)
	return printable(s.String())
}
