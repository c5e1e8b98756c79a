package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/cmd/qtomo/internal/summary"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/process"
	"github.com/qtomo/qtomo/tomo/report"
)

// runSweep fits and delivers every group.
func (o reconstructOptions) runSweep(ctx context.Context, data measure.Sweep, options tomo.Options, s streams) error {
	if err := o.checkSweep(); err != nil {
		return err
	}
	sweepOptions := tomo.SweepOptions{Options: options}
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
	sweep, err := watchSweep(ctx, options.Checkpoint, s, func(show func(tomo.Progress)) (*tomo.Sweep, error) {
		sweepOptions.Progress = show
		return tomo.ReconstructSweep(ctx, data, sweepOptions)
	})
	if err != nil || cluster.Of(ctx).Process() > 0 {
		return err
	}
	var outcomes []groupOutcome
	for _, g := range sweep.Groups {
		outcomes = append(outcomes, groupOutcome{g.Label, g.Err, g.Result != nil && g.Result.Converged})
	}
	return conclude(outcomes, func() error {
		return o.deliverSweep(&labfile.SavedSweep{
			Sweep: *sweep, Reading: o.reading, Options: options, Target: string(o.target), Command: o.command,
			Version: version(),
		}, s)
	})
}

// watchSweep is watch for a sweep, whose only error is an interrupt.
func watchSweep[T tomo.Sweep | process.Sweep](
	ctx context.Context, checkpoint string, s streams, work func(show func(tomo.Progress)) (*T, error),
) (*T, error) {
	sweep, err := watch(ctx, checkpoint, s, work)
	if err != nil && checkpoint != "" {
		err = resumable{checkpoint + ".*"}
	}
	return sweep, err
}

// groupOutcome is what the exit status needs to know of a group.
type groupOutcome struct {
	label     string
	err       error
	converged bool
}

// conclude delivers a sweep unless all of it failed, and returns the error that sets the exit status.
func conclude(groups []groupOutcome, deliver func() error) error {
	failed := slices.DeleteFunc(slices.Clone(groups), func(g groupOutcome) bool { return g.err == nil })
	if len(failed) == len(groups) {
		return failed[0].err
	}
	switch err := deliver(); {
	case err != nil:
		return err
	case len(failed) > 0:
		return fmt.Errorf("%d of the %d groups failed, and the others are complete. The first is %q: %w",
			len(failed), len(groups), failed[0].label, failed[0].err)
	case slices.ContainsFunc(groups, func(g groupOutcome) bool { return !g.converged }):
		return errNotConverged
	}
	return nil
}

func (o outputFlags) checkSweep() error {
	if o.plot != report.Auto {
		return usagef("--plot draws a single result, and the figure of a sweep shows all groups; leave it out, " +
			"or save the sweep with --out and choose one with qtomo inspect --group")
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
	return files.finish(printText(s.out, summary.Sweep(saved, files.written)), saved.Warnings(), s)
}

func (o outputFlags) deliverProcessSweep(saved *labfile.SavedProcessSweep, s streams) error {
	var files delivery
	files.save(o.out, func() error { return labfile.WriteProcessSweep(o.out, saved) })
	files.save(o.table, func() error { return report.SaveProcessTable(o.table, &saved.Sweep) })
	files.save(o.report, func() error { return report.SaveProcessSweepHTML(o.report, saved) })
	files.save(o.figure, func() error { return report.SaveProcessSweepFigure(o.figure, &saved.Sweep) })
	if o.json {
		return files.finish(printJSON(s.out, saved.Summary()), saved.Warnings(), s)
	}
	return files.finish(printText(s.out, summary.ProcessSweep(saved, files.written)), saved.Warnings(), s)
}
