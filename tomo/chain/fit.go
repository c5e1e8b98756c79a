// Package chain reconstructs long lines of qubits that hold little entanglement.
//
// [Fit] finds ρ = (1 − floor)·Λ(|ψ⟩⟨ψ|) + floor·I/n, where ψ is a matrix product and Λ is noise
// on single qubits and on neighbours. It sees the data only through windows of a few neighbours,
// so the shots that it needs grow slowly with the length. Read the warnings of its [Result].
//
// tomo.Reconstruct calls Fit when it is given a bond, and adds the figures and their intervals.
package chain

import (
	"cmp"
	"context"
	"fmt"

	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/tomo/chain/internal/distant"
	"github.com/qtomo/qtomo/tomo/chain/internal/product"
	"github.com/qtomo/qtomo/tomo/chain/internal/search"
	"github.com/qtomo/qtomo/tomo/chain/internal/windows"
	"github.com/qtomo/qtomo/tomo/internal/checkpoint"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// MaxBond is the largest bond that Fit takes.
const MaxBond = 16

// Options steer Fit. The zero value holds the recommended defaults.
type Options struct {
	// Bond is the largest bond of the matrix product. With 0 it is chosen on settings that are held out.
	Bond int
	// Bootstrap is the number of replicas: 0, or at least 2.
	Bootstrap int
	// Seed fixes every random choice.
	Seed uint64
	// Threads limits the parallel work; 0 uses every core. It never changes the result.
	Threads int
	// MaxIterations limits each single fit; 0 leaves the choice to the method.
	MaxIterations int
	// Checkpoint is the path of a file that keeps the progress. If it exists the fit resumes from it.
	Checkpoint string
	// Progress, if set, is called as the work goes on, never from two goroutines at once.
	Progress func(Progress)
}

// Progress describes the work in hand.
type Progress struct {
	Stage Stage
	Bond  int
	// Done counts the finished steps of the stage. Total is 0 where it is not known.
	Done, Total int
	Loss        float64
}

// Stage is a part of a fit. The values are those of tomo.Stage.
type Stage int

// The stages.
const (
	Fitting    = Stage(fit.Fitting)
	Checking   = Stage(fit.Checking)
	Resampling = Stage(fit.Resampling)
	Starting   = Stage(fit.Starting)
	Resuming   = Stage(fit.Resuming)
)

// Result is a fitted chain and what is known of its quality.
type Result struct {
	State *State
	// Replicas are the fits of resampled settings, and Rivals other states that the data allow.
	// Both are nil without a bootstrap.
	Replicas, Rivals []*State
	Evidence
	Warnings []Warning
	// Stop and History are those of the last fit. Evaluations counts those of the loss in all fits.
	Stop        solver.Stop
	History     []solver.Iteration
	Evaluations int
}

// Evidence holds the tests of a fit.
type Evidence struct {
	// Window is the number of neighbours whose outcomes were fitted together.
	Window int `json:"window"`
	// Trials are the models that were compared, in order.
	Trials []Trial `json:"trials"`
	// Misfits says for each window how far the held-out data lie from a fit that did not see them,
	// in standard deviations.
	Misfits []float64 `json:"misfits"`
	// PValue is the chance of a misfit so large if the model is right.
	PValue float64 `json:"p_value"`
	// Open says that the data leave the state of the whole chain open, so that neither its
	// fidelity nor any purity is bounded by the fit. A warning says why.
	Open bool `json:"open,omitempty"`
}

// Trial is one model of the search.
type Trial struct {
	Bond   int `json:"bond"`
	Window int `json:"window"`
	// Gain is the held-out log-likelihood that it gained over the best model before it, with its standard error.
	Gain   float64 `json:"gain"`
	Stderr float64 `json:"stderr"`
	Chosen bool    `json:"chosen,omitempty"`
}

// Warning says what was seen and what to do about it.
type Warning struct {
	// Code is one of tomo's warning codes.
	Code    string
	Message string
}

// Fit estimates the chain behind a record, whose qubits must stand in their order along the line.
//
// Its errors are those of tomo.Reconstruct. A solver that does not converge is no error: the result says so.
func Fit(ctx context.Context, record *measure.WideCounts, options Options) (*Result, error) {
	defer parallel.Allow(options.Threads)()
	if err := cmp.Or(record.Validate(), options.validate()); err != nil {
		return nil, err
	}
	job, err := newJob(record, options)
	if err != nil {
		return nil, err
	}
	result, err := run(ctx, job, record, options)
	if err = cmp.Or(job.Steps.Flush(), ctx.Err(), err); err != nil {
		return nil, err
	}
	return result, nil
}

func (o Options) validate() error {
	if o.Bond < 0 || o.Bond > MaxBond {
		return model.BadOptions("bond %d is outside 1 to %d", o.Bond, MaxBond)
	}
	return model.CheckEffort(o.Bootstrap, o.Threads, o.MaxIterations)
}

func newJob(record *measure.WideCounts, o Options) (job *search.Job, err error) {
	job = &search.Job{
		Record: windows.NewRecord(record, o.Seed, o.Threads), Memory: memory.Measure(0),
		Seed: o.Seed, Threads: o.Threads, MaxIterations: o.MaxIterations,
		Progress: func(p fit.Progress) {
			if o.Progress != nil {
				o.Progress(Progress{Stage(p.Stage), p.Rank, p.Done, p.Total, p.Loss})
			}
		},
	}
	// A given bond is tested against the next.
	if err := job.CheckMemory(o.Bond + 1); err != nil || o.Checkpoint == "" {
		return job, err
	}
	// The replicas come last and one by one, so a longer bootstrap may follow a shorter one.
	digest := checkpoint.DigestOf(record, fmt.Sprintln("chain", o.Bond, o.Seed, o.MaxIterations), nil)
	if job.Steps, err = checkpoint.OpenSteps(o.Checkpoint, digest); job.Steps.Resumes() {
		job.Progress(fit.Progress{Stage: fit.Resuming})
	}
	return job, err
}

func run(ctx context.Context, job *search.Job, record *measure.WideCounts, options Options) (_ *Result, err error) {
	r := review{givenBond: options.Bond > 0, shots: job.Record.Shots()}
	if r.choice, err = job.Choose(ctx, options.Bond); err != nil {
		return nil, err
	}
	if r.misfits, err = job.Misfits(ctx, r.choice); err != nil {
		return nil, err
	}
	if r.final, err = job.Finish(ctx, r.choice); err != nil {
		return nil, err
	}
	if r.distant, err = distant.Test(ctx, record, r.final.Model, r.choice.Window, options.Threads); err != nil {
		return nil, err
	}
	result := &Result{
		State: stateOf(r.final.Model), Stop: r.final.Stop, History: r.final.History,
		Evidence: Evidence{Window: r.choice.Window, Trials: trialsOf(r.choice), Misfits: r.misfits},
	}
	r.conclude(result)
	if options.Bootstrap > 0 {
		replicas, rivals, err := job.Resample(ctx, r.final, options.Bootstrap)
		if err != nil {
			return nil, err
		}
		result.Rivals, result.Replicas = statesOf(rivals), statesOf(replicas)
	}
	result.Evaluations = job.Evaluations
	return result, nil
}

func statesOf(models []product.Model) (states []*State) {
	for _, m := range models {
		states = append(states, stateOf(m))
	}
	return states
}

func trialsOf(choice search.Choice) (trials []Trial) {
	for i, t := range choice.Trials {
		trials = append(trials, Trial{t.Bond, t.Window, t.Gain, t.Stderr, i == choice.Chosen})
	}
	return trials
}
