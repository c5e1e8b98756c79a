package tomo

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"sync"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/target"
)

// Sweep holds the results of a series of experiments.
type Sweep struct {
	// By names what tells the groups apart: a column, or "file".
	By     string
	Groups []Group
}

// Group is the result of one experiment of a sweep.
type Group struct {
	Label string
	// Result is nil if the group could not be read or fitted, and Err then says why.
	Result *Result
	Err    error
	// Inputs and Notes are those of the record's Origin.
	Inputs []measure.Input
	Notes  []string
}

// SweepOptions steer ReconstructSweep. A Checkpoint is the stem of a file for each group, which
// ends in its index. Progress counts the groups, in the stage Sweeping.
type SweepOptions struct {
	Options
	// TargetOf, if set, replaces Target where the groups differ in their target or their width.
	// It is called for one group at a time.
	TargetOf func(measure.Group) (*density.State, error)
	// IdealOf is to Ideal what TargetOf is to Target.
	IdealOf func(measure.Group) (*target.State, error)
}

// setTarget gives a group's options their own target, if the groups differ in it.
func (o SweepOptions) setTarget(own *Options, group measure.Group) (err error) {
	if o.TargetOf != nil {
		own.Target, err = o.TargetOf(group)
	}
	if o.IdealOf != nil && err == nil {
		own.Ideal, err = o.IdealOf(group)
	}
	return err
}

// mostSharingQubits is the largest system whose fits run side by side. Larger ones keep
// every thread busy by themselves, and may need all the memory.
const mostSharingQubits = 10

// ReconstructSweep fits each group as Reconstruct would by itself, with the same bits.
// A group that fails loses none of the others, so the only error is that of ctx.
func ReconstructSweep(ctx context.Context, data measure.Sweep, options SweepOptions) (*Sweep, error) {
	sweep := &Sweep{By: data.By, Groups: make([]Group, len(data.Groups))}
	threads := parallel.Threads(options.Threads)
	workers := max(1, min(threads, len(data.Groups)))
	isLarge := func(g measure.Group) bool { return g.Record != nil && g.Record.Qubits() > mostSharingQubits }
	// Processes share each fit, and so must take the groups in step.
	if cluster.Of(ctx) != nil || slices.ContainsFunc(data.Groups, isLarge) {
		workers = 1
	}
	var (
		mutex sync.Mutex
		done  int
	)
	report := func(finished int) {
		mutex.Lock()
		defer mutex.Unlock()
		if done += finished; options.Progress != nil {
			options.Progress(Progress{Stage: Sweeping, Done: done, Total: len(data.Groups)})
		}
	}
	parallel.For(workers, len(data.Groups), func(_, i int) {
		group, own := data.Groups[i], options.Options
		result := &sweep.Groups[i]
		*result = Group{Label: group.Label, Err: cmp.Or(ctx.Err(), group.Err)}
		if group.Record != nil {
			result.Inputs, result.Notes = group.Record.Source().Inputs, group.Record.Source().Notes
		}
		if result.Err == nil {
			mutex.Lock()
			result.Err = options.setTarget(&own, group)
			mutex.Unlock()
		}
		if own.Threads >= 0 {
			own.Threads = threads / workers
		}
		if own.Checkpoint != "" {
			own.Checkpoint += "." + strconv.Itoa(i)
		}
		// A long fit still shows signs of life.
		own.Progress = func(Progress) { report(0) }
		if result.Err == nil {
			result.Result, result.Err = Reconstruct(ctx, group.Record, own)
		}
		report(1)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return sweep, nil
}
