package tomo

import (
	"errors"
	"fmt"

	"github.com/qtomo/qtomo/density"
)

// Options steer Reconstruct. The zero value holds the recommended defaults.
type Options struct {
	Rank   Rank   `json:"rank"`
	Method Method `json:"method"`
	Loss   Loss   `json:"loss,omitempty"`
	// Target, if set, is the state that fidelities refer to. It never steers the fit.
	Target *density.State `json:"-"`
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

// ErrOptions is wrapped by every error that reports options which are invalid,
// or which do not suit the data.
var ErrOptions = errors.New("invalid options")

func badOptions(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrOptions, fmt.Errorf(format, args...))
}

func (o Options) validate(qubits int) error {
	switch {
	case o.Rank < RankFull || int(o.Rank) > 1<<qubits:
		return badOptions("rank %d is outside 1 to %d, the range for %d qubits", o.Rank, 1<<qubits, qubits)
	case o.Method < 0 || int(o.Method) >= len(methodNames):
		return badOptions("method %d is unknown", o.Method)
	case o.Rank > 0 && !o.Method.fitsRank():
		return badOptions("method %s admits states of every rank; leave the rank out, or use method gn", o.Method)
	case o.Loss != Likelihood && o.Loss != L1:
		return badOptions("loss %d is unknown", o.Loss)
	case o.Checkpoint != "" && !o.Method.fitsRank():
		return badOptions("method %s keeps no checkpoint; leave that out, or use method gn", o.Method)
	case o.Bootstrap < 0 || o.Bootstrap == 1:
		return badOptions("a bootstrap of %d has no spread; give at least 2 replicas, and 100 or more for errors to quote", o.Bootstrap)
	case o.Threads < 0:
		return badOptions("threads is %d, but must be at least 0", o.Threads)
	case o.MaxIterations < 0:
		return badOptions("max iterations is %d, but must be at least 0", o.MaxIterations)
	case o.Target != nil && o.Target.Qubits() != qubits:
		return badOptions("the target has %d qubits, but the data have %d", o.Target.Qubits(), qubits)
	}
	return nil
}
