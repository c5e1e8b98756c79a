package tomo

import (
	"cmp"
	"math/bits"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo/internal/checkpoint"
	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// Options steer Reconstruct. The zero value holds the recommended defaults.
type Options struct {
	Rank   Rank   `json:"rank"`
	Noise  Noise  `json:"noise,omitempty"`
	Method Method `json:"method"`
	Loss   Loss   `json:"loss,omitempty"`
	// Target, if set, is the state that fidelities refer to. It never steers the fit.
	Target *density.State `json:"-"`
	// Ideal may stand in the place of Target. It also knows its stabilizers, and may leave a phase to the fit.
	Ideal *target.State `json:"-"`
	// Sums are observables to report, as measure.ParseObservable reads them: "XXZ", "0.5*XX - ZI", "Zq0 Zq3".
	Sums []string `json:"sums,omitempty"`
	// Cuts each list the qubits on one side of a cut, whose negativity and purity are to be reported.
	Cuts [][]measure.Qubit `json:"cuts,omitempty"`
	// Bootstrap is the number of simulated repetitions that give the errors: 0, or at least 2.
	Bootstrap int `json:"bootstrap,omitempty"`
	// Seed fixes every random choice.
	Seed uint64 `json:"seed"`
	// Threads limits the parallel work; 0 uses every core. It never changes the result.
	Threads int `json:"-"`
	// MaxIterations limits each single fit; 0 leaves the choice to the method.
	MaxIterations int `json:"max_iterations,omitempty"`
	// Checkpoint is the path of a file that keeps the progress of a Gauss-Newton
	// fit. If it exists the fit resumes from it. It stays when the fit is done.
	Checkpoint string `json:"-"`
	// Progress, if set, is called as the work goes on, never from two goroutines at once.
	Progress func(Progress) `json:"-"`
}

var (
	// ErrOptions is wrapped by every error that reports options which are invalid,
	// or which do not suit the data.
	ErrOptions = model.ErrOptions
	// ErrMemory is wrapped by the error that refuses a job too large for the machine.
	ErrMemory = memory.ErrInsufficient
	// ErrCheckpoint is wrapped by the error that refuses a checkpoint which is
	// damaged, or which belongs to another job. The file is left as it is.
	ErrCheckpoint = checkpoint.ErrUnusable
)

// Check returns the error that Reconstruct has for options that do not suit the width or the labels
// of a valid record. It takes no time, so call it before building a large target.
func (o Options) Check(record measure.Record) error {
	qubits := record.Qubits()
	if _, wide := record.(*measure.WideCounts); wide && qubits > pauli.MaxQubits {
		return model.BadOptions("the data have %d qubits, and a fit takes at most %d; fit some of them with --keep, "+
			"or use qtomo estimate, which needs no fit", qubits, pauli.MaxQubits)
	} else if wide {
		return model.BadOptions("a *measure.WideCounts is not fitted; give its %d qubits as a *measure.Counts", qubits)
	}
	_, err := o.figures(record)
	return cmp.Or(o.validate(qubits), err)
}

// figures returns those that are wanted, as yet without the target.
func (o Options) figures(record measure.Record) (figures, error) {
	f, err := parseFigures(o.Cuts, o.Sums, record.Qubits(), record.Source().QubitLabels)
	if err != nil {
		return f, model.BadOptions("%s", err)
	}
	f.own = true
	return f, nil
}

func (o Options) validate(qubits int) error {
	switch {
	case o.Rank < RankFull || int(o.Rank) > 1<<qubits:
		return model.BadOptions("rank %d is outside 1 to %d, the range for %d qubits", o.Rank, 1<<qubits, qubits)
	case o.Method < 0 || int(o.Method) >= len(methodNames):
		return model.BadOptions("method %d is unknown", o.Method)
	case o.Rank > 0 && !o.Method.fitsRank():
		return model.BadOptions("method %s admits states of every rank; leave the rank out, or use method gn", o.Method)
	case o.Noise < NoiseAuto || o.Noise > NoiseLocal:
		return model.BadOptions("noise %d is unknown", o.Noise)
	case o.Noise == NoiseLocal && o.Method != GN:
		return model.BadOptions("method %s fits no local noise; leave the noise out, or use method gn", o.Method)
	case o.Noise == NoiseLocal && o.columns(qubits) == 1<<qubits:
		return model.BadOptions("full rank already holds every kind of noise; leave the noise out, or lower the rank")
	case o.Loss != Likelihood && o.Loss != L1:
		return model.BadOptions("loss %d is unknown", o.Loss)
	case o.Checkpoint != "" && !o.Method.fitsRank():
		return model.BadOptions("method %s keeps no checkpoint; leave that out, or use method gn", o.Method)
	case o.Bootstrap < 0 || o.Bootstrap == 1:
		return model.BadOptions("a bootstrap of %d has no spread; give at least 2 replicas, "+
			"and 100 or more for errors to quote", o.Bootstrap)
	case o.Threads < 0:
		return model.BadOptions("threads is %d, but must be at least 0", o.Threads)
	case o.MaxIterations < 0:
		return model.BadOptions("max iterations is %d, but must be at least 0", o.MaxIterations)
	case o.Target != nil && o.Ideal != nil:
		return model.BadOptions("both Target and Ideal are set; give one")
	case o.Ideal != nil && o.Ideal.Qubits() != qubits:
		return model.BadOptions("the target has %d qubits, but the data have %d", o.Ideal.Qubits(), qubits)
	case o.Target != nil && o.Target.Qubits() != qubits:
		return model.BadOptions("the target has %d qubits, but the data have %d", o.Target.Qubits(), qubits)
	}
	return nil
}

// columns returns the number of columns to fit, or choose.Auto.
func (o Options) columns(qubits int) int {
	if o.Rank == RankFull && o.Method.fitsRank() {
		return 1 << qubits
	}
	return max(int(o.Rank), choose.Auto)
}

// request returns what to search for, given what the model allows.
func (o Options) request(t model.Traits) (choose.Request, error) {
	r := choose.Request{Rank: o.columns(bits.TrailingZeros(uint(t.Dim)))}
	// Rates have no known noise to choose a rank by, so a small system gets every state.
	const smallDim = 32
	if t.Rates && r.Rank == choose.Auto && o.Method.fitsRank() && t.Complete() && t.Dim <= smallDim {
		r.Rank = t.Dim
	}
	switch {
	case o.Noise == NoiseLocal && t.Noise == 0:
		return r, model.BadOptions("projections cannot be fitted with local noise; leave the noise out")
	case o.Noise == NoiseLocal:
		r.Noise = choose.LocalOnly
	// Rank 1 and the floor already reach every state of one qubit.
	case o.Noise == NoiseAuto && r.Rank == choose.Auto && o.Method == GN && t.Noise != 0 && t.Dim > 2:
		r.Noise = choose.AnyNoise
	}
	return r, nil
}

func (o Options) forFitter(budget memory.Budget) fit.Options {
	options := fit.Options{
		Method: fit.Method(o.Method), MaxIterations: o.MaxIterations, Seed: o.Seed, Threads: o.Threads, Memory: budget,
	}
	if o.Progress != nil {
		options.Progress = func(p fit.Progress) {
			o.Progress(Progress{Stage(p.Stage), p.Rank, p.Done, p.Total, p.Loss})
		}
	}
	return options
}
