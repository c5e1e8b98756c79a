// Package interval finds the errors and the intervals of a fit's figures.
package interval

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// Bootstrap repeats the experiment on the fitted state, and fits each replica with the same
// model. Unlike a resampling of the counts, that stays valid where a setting has few shots.
type Bootstrap struct {
	Fitter *fit.Fitter
	Best   *fit.Fit
	// Cluster holds the processes that share the replicas.
	Cluster *cluster.Cluster
	// Figures lists the numbers that get errors and intervals, and others that get errors alone.
	// Calls run side by side.
	Figures func(model.Mixture) (merits, others []float64, err error)
}

// Run adds replicas until there are count of them. They are added in order, whoever fitted them.
func (b Bootstrap) Run(ctx context.Context, count int, replicas *Replicas) error {
	merits, others, err := b.Figures(b.Best.Mixture)
	if err != nil {
		return err
	}
	width := len(merits) + len(others)
	otherFigures := func(rival []float64) bool { return len(rival) != len(merits) }
	if len(replicas.Mean) != width || slices.ContainsFunc(replicas.Rivals, otherFigures) {
		*replicas = Replicas{}
	}
	workers, batch := b.Fitter.Effort.Replicas(b.Best.Rank(), b.Fitter.Options.Threads)
	batch = int(cluster.Total(b.Cluster, float64(batch)))
	for replicas.Done < count {
		if err := b.addBatch(ctx, replicas, min(batch, count-replicas.Done), workers, width); err != nil {
			return err
		}
		if err := b.Fitter.Journal.Changed(); err != nil {
			return err
		}
		b.Fitter.Report(fit.Progress{Stage: fit.Resampling, Rank: b.Best.Rank(), Done: replicas.Done, Total: count})
	}
	return b.addRivals(ctx, replicas)
}

func (b Bootstrap) addRivals(ctx context.Context, replicas *Replicas) error {
	journal, searches := &b.Fitter.Journal, rivals(ctx, b.Fitter, b.Best)
	journal.Closed = false
	for _, search := range searches[min(len(replicas.Rivals), len(searches)):] {
		rival, err := search()
		if err != nil {
			return err
		}
		merits, _, err := b.Figures(rival.Mixture)
		if replicas.KeptCount > 0 {
			replicas.KeptRivals = replicas.KeptRivals.with(rival.Mixture)
		}
		replicas.Rivals, journal.Current = append(replicas.Rivals, merits), nil
		if err := cmp.Or(err, journal.Changed()); err != nil {
			return err
		}
	}
	return nil
}

// cost is what a replica took. Its fields are floats, so that processes can add them.
type cost struct{ evaluations, unsettled float64 }

// addBatch deals the next count replicas, of width figures each, among the processes and their workers.
func (b Bootstrap) addBatch(ctx context.Context, replicas *Replicas, count, workers, width int) error {
	figures, costs, failures := make([]float64, count*width), make([]cost, count), make([]error, count)
	from, to := b.Cluster.Share(count)
	states, keeping := make([]States, count), min(max(b.room()-replicas.KeptCount, 0), count)
	parallel.For(workers, to-from, func(_, own int) {
		i := from + own
		var state model.Mixture
		state, costs[i], failures[i] = b.replicate(ctx, figures[i*width:], replicas.Done+i,
			b.Fitter.Options.Threads/workers)
		if i < keeping && failures[i] == nil {
			states[i] = states[i].with(state)
		}
	})
	if err := cmp.Or(failures...); err != nil {
		return err
	}
	cluster.Sum(b.Cluster, figures)
	cluster.Sum(b.Cluster, costs)
	kept := cluster.Gather(b.Cluster, slices.Concat(states...))
	if ctx.Err() != nil {
		return ctx.Err()
	}
	replicas.Kept, replicas.KeptCount = append(replicas.Kept, kept...), replicas.KeptCount+keeping
	for i, cost := range costs {
		replicas.Add(figures[i*width:][:width])
		replicas.Unsettled += int(cost.unsettled)
		b.Fitter.Journal.Evaluations += int(cost.evaluations)
	}
	return nil
}

const replicaStream = 0x626f6f74

// replicate fits one replica, and writes its figures.
func (b Bootstrap) replicate(
	ctx context.Context, figures []float64, index, threads int,
) (m model.Mixture, c cost, err error) {
	repeater, ok := b.Fitter.Loss.(model.Repeater)
	if !ok {
		return m, c, model.BadOptions("these data cannot be resampled; leave the bootstrap out")
	}
	options := b.Fitter.Options
	options.Seed = sample.Stream(options.Seed^replicaStream, index).Uint64()
	options.Threads, options.Progress = threads, nil
	loss, err := repeater.Repeat(ctx, b.Best.Fitted, options.Seed, threads)
	if err != nil {
		return m, c, err
	}
	fitter := fit.New(loss, options)
	replica, err := refit(ctx, fitter, b.Best.Mixture)
	if err != nil {
		return m, c, err
	}
	c.evaluations = float64(fitter.Journal.Evaluations)
	if !replica.Stop.Converged() {
		c.unsettled = 1
	}
	merits, others, err := b.Figures(replica.Mixture)
	copy(figures[copy(figures, merits):], others)
	return replica.Mixture, c, err
}

// refit fits by the method and the rank of a state that is already near.
func refit(ctx context.Context, fitter *fit.Fitter, near model.Mixture) (*fit.Fit, error) {
	goal := fit.Goal{Share: fit.TrialShare}
	switch {
	case !fitter.Options.Method.FitsRank():
		return fitter.AllStates(ctx)
	case near.Rank() == 0:
		// White noise has no parameters, but the data cannot rule out a little more.
		return fitter.FixedRank(ctx, 1, goal)
	}
	start, _, err := near.Diagonalized()
	if err != nil {
		return nil, err
	}
	if fitter.Traits.KnownErrors && near.Rank() > 1 {
		// A faded column could not grow again, so all get noise within the statistical error.
		size := min(0.1, 0.3*math.Sqrt(near.Parameters()/fitter.Traits.Curvature))
		start = fitter.Pushed(start, size)
	}
	return fitter.Refine(ctx, start, goal)
}
