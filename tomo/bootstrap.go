package tomo

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/cmat"
	"github.com/qtomo/qtomo/internal/memory"
	"github.com/qtomo/qtomo/internal/parallel"
	"github.com/qtomo/qtomo/internal/sample"
)

// maxMatrixQubits is the largest size whose elements get errors.
const maxMatrixQubits = 10

// spread accumulates the variance of each of several numbers, by Welford's rule.
type spread struct {
	count         float64
	mean, squares []float64
}

func (s *spread) add(values []float64) {
	if s.count++; s.mean == nil {
		s.mean, s.squares = make([]float64, len(values)), make([]float64, len(values))
	}
	for i, value := range values {
		step := value - s.mean[i]
		s.mean[i] += step / s.count
		s.squares[i] += step * (value - s.mean[i])
	}
}

func (s *spread) deviations() []float64 {
	deviations := make([]float64, len(s.squares))
	for i, square := range s.squares {
		deviations[i] = math.Sqrt(square / (s.count - 1))
	}
	return deviations
}

// bootstrap repeats the experiment on the fitted state and fits each replica at
// the same rank. Unlike a resampling of the counts, that stays valid where a
// setting has few shots.
func (f *fitter) bootstrap(ctx context.Context, best *fit, r *Result) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	// Replicas run side by side while they fit in memory, and else share the threads.
	workers := f.options.Threads
	if recordBytes := 3 * floatBytes * min(f.predictions, f.curvature+f.observations); memory.Available() < 2*float64(workers)*(f.fitBytes(best.rank()+1)+recordBytes) {
		workers = 1
	}
	var (
		all       spread
		mutex     sync.Mutex
		unsettled int
		figures   = make([][]float64, parallel.Slots(workers))
	)
	parallel.Reduce(workers, f.options.Bootstrap, func(_, slot, i int) {
		if ctx.Err() != nil {
			return
		}
		replica, evaluations, err := f.replicate(ctx, best, i, f.options.Threads/workers)
		if err == nil {
			figures[slot], err = f.figuresOf(replica.mixture)
		}
		if err != nil {
			cancel(err)
			return
		}
		mutex.Lock()
		defer mutex.Unlock()
		if f.evaluations += evaluations; !replica.stop.Converged() {
			unsettled++
		}
	}, func(slot, i int) {
		if ctx.Err() == nil {
			all.add(figures[slot])
			f.report(Progress{Stage: Resampling, Rank: best.rank(), Done: i + 1, Total: f.options.Bootstrap})
		}
	})
	if err := context.Cause(ctx); err != nil {
		return err
	}
	if unsettled > 0 && r.Converged {
		r.warn(WarnNotConverged, "%d of the %d bootstrap fits did not converge, so the errors may be too small. Raise --max-iterations.", unsettled, f.options.Bootstrap)
	}
	r.setErrors(all.deviations())
	r.Bootstrap = f.options.Bootstrap
	return nil
}

const replicaStream = 0x626f6f74

func (f *fitter) replicate(ctx context.Context, best *fit, index, threads int) (replica *fit, evaluations int, err error) {
	options := f.options
	options.Seed, options.Threads, options.Progress = sample.Stream(options.Seed^replicaStream, index).Uint64(), threads, nil
	m, err := f.model.repeat(ctx, best, options.Seed, threads)
	if err != nil {
		return nil, 0, err
	}
	other := newFitter(m, options)
	replica, err = other.refit(ctx, best.mixture)
	return replica, other.evaluations, err
}

// refit fits by the method and the rank of a state that is already near.
func (f *fitter) refit(ctx context.Context, near mixture) (*fit, error) {
	switch {
	case !f.options.Method.fitsRank():
		found, err := f.bestFit(ctx)
		return found.best, err
	case near.rank() == 0:
		// White noise has no parameters, but the data cannot rule out a little more.
		return f.fixedRank(ctx, 1, goal{share: trialShare})
	}
	start, _, err := near.diagonalized()
	if err != nil {
		return nil, err
	}
	// A faded column could not grow again, so all get noise within the statistical error.
	size := min(0.1, 0.3*math.Sqrt(parameters(f.dim, near.rank())/f.curvature))
	if f.knownErrors && near.rank() > 1 {
		cmat.AddScaled(cmat.Data(start.columns), size, cmat.Data(normalized(cmat.Random(f.dim, near.rank(), f.rng), 0).columns))
	}
	return f.refine(ctx, normalized(start.columns, start.floor), goal{share: trialShare})
}

// figuresOf lists what setErrors takes: the figures of merit, then the parts of each element.
func (f *fitter) figuresOf(m mixture) ([]float64, error) {
	state, err := m.state()
	if err != nil {
		return nil, err
	}
	var s Summary
	if err := s.describe(state, f.options.Target); err != nil {
		return nil, err
	}
	var figures []float64
	for _, figure := range s.merits() {
		figures = append(figures, *figure.value)
	}
	figures = append(figures, s.Eigenvalues...)
	if state.Qubits() <= maxMatrixQubits {
		for _, element := range cmat.Data(state.Matrix()) {
			figures = append(figures, real(element), imag(element))
		}
	}
	return figures, nil
}

func (r *Result) setErrors(errors []float64) {
	for _, figure := range r.merits() {
		*figure.stderr, errors = new(errors[0]), errors[1:]
	}
	r.EigenvaluesStderr, errors = slices.Clone(errors[:len(r.Eigenvalues)]), errors[len(r.Eigenvalues):]
	if len(errors) > 0 {
		r.MatrixStderr = mat.NewCDense(1<<r.Qubits, 1<<r.Qubits, nil)
		for i := range len(errors) / 2 {
			cmat.Data(r.MatrixStderr)[i] = complex(errors[2*i], errors[2*i+1])
		}
	}
}
