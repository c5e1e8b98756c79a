package process

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// Options steer Reconstruct. The zero value holds the recommended defaults.
type Options struct {
	// Rank is the number of Kraus operators before the noise.
	Rank  tomo.Rank  `json:"rank"`
	Noise tomo.Noise `json:"noise,omitempty"`
	// Target, if set, is the unitary that fidelities refer to. It never steers the fit.
	Target *mat.CDense `json:"-"`
	// Bootstrap is the number of simulated repetitions that give the errors: 0, or at least 2.
	Bootstrap int `json:"bootstrap,omitempty"`
	// Seed fixes every random choice.
	Seed uint64 `json:"seed"`
	// Threads limits the parallel work; 0 uses every core. It never changes the result.
	Threads int `json:"-"`
	// MaxIterations limits each single fit; 0 leaves the choice to the method.
	MaxIterations int `json:"max_iterations,omitempty"`
	// Checkpoint is the path of a file that keeps the progress. If it exists the fit resumes from it.
	Checkpoint string `json:"-"`
	// Progress, if set, is called as the work goes on, never from two goroutines at once.
	Progress func(tomo.Progress) `json:"-"`
}

// checked returns the options with the threads counted and the target exactly unitary.
func (o Options) checked(qubits int) (_ Options, err error) {
	// A channel has the ranks of its Choi state, which has twice the qubits.
	if full := 1 << (2 * qubits); o.Rank < tomo.RankFull || int(o.Rank) > full {
		return o, model.BadOptions("rank %d is outside 1 to %d, the range for a gate of %d qubits", o.Rank, full,
			qubits)
	} else if o.Noise == tomo.NoiseLocal && o.columns(qubits) == full {
		return o, model.BadOptions(
			"full rank already holds every kind of noise; leave the noise out, or lower the rank")
	}
	if o.Noise < tomo.NoiseAuto || o.Noise > tomo.NoiseLocal {
		return o, model.BadOptions("noise %d is unknown", o.Noise)
	}
	if err := model.CheckEffort(o.Bootstrap, o.Threads, o.MaxIterations); err != nil {
		return o, err
	}
	if o.Threads = parallel.Threads(o.Threads); o.Target != nil {
		o.Target, err = target.CheckUnitary(o.Target, qubits)
	}
	return o, err
}

// columns returns the number of Kraus operators to fit, or choose.Auto.
func (o Options) columns(qubits int) int {
	if o.Rank == tomo.RankFull {
		return 1 << (2 * qubits)
	}
	return int(o.Rank)
}

func (o Options) forFitter(budget memory.Budget) fit.Options {
	options := fit.Options{MaxIterations: o.MaxIterations, Seed: o.Seed, Threads: o.Threads, Memory: budget}
	if o.Progress != nil {
		options.Progress = func(p fit.Progress) {
			o.Progress(tomo.Progress{
				Stage: tomo.Stage(p.Stage), Rank: p.Rank, Done: p.Done, Total: p.Total, Loss: p.Loss,
			})
		}
	}
	return options
}
