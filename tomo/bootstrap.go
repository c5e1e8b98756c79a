package tomo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/stats/sample"
)

// maxMatrixQubits is the largest size whose elements get errors.
const maxMatrixQubits = 10

// replicas accumulates the variance of each figure, by Welford's rule.
type replicas struct {
	Done int `json:"done"`
	// Unsettled counts the fits that did not converge.
	Unsettled     int `json:"unsettled"`
	mean, squares []float64
}

func (s *replicas) add(figures []float64) {
	if s.Done++; len(s.mean) != len(figures) {
		s.mean, s.squares = make([]float64, len(figures)), make([]float64, len(figures))
	}
	for i, value := range figures {
		step := value - s.mean[i]
		s.mean[i] += step / float64(s.Done)
		s.squares[i] += step * (value - s.mean[i])
	}
}

func (s *replicas) deviations() []float64 {
	deviations := make([]float64, len(s.squares))
	for i, square := range s.squares {
		deviations[i] = math.Sqrt(square / float64(s.Done-1))
	}
	return deviations
}

// bootstrap repeats the experiment on the fitted state and fits each replica at
// the same rank. Unlike a resampling of the counts, that stays valid where a
// setting has few shots. Replicas are added in order, whoever fitted them.
func (f *fitter) bootstrap(ctx context.Context, r *Result) error {
	// Replicas run side by side while they fit in memory, and else share the threads.
	workers := f.options.Threads
	if recordBytes := 3 * floatBytes * min(f.predictions, f.curvature+f.observations); memory.Available() < 2*float64(workers)*(f.fitBytes(f.best.rank()+1)+recordBytes) {
		workers = 1
	}
	round := int(cluster.Total(f.cluster, float64(workers)))
	if f.passWork < cheapPass {
		round *= 4
	}
	own, err := f.figuresOf(f.best.mixture)
	if err != nil {
		return err
	}
	if f.replicas.Done > 0 && len(f.replicas.mean) != len(own) {
		f.replicas = replicas{}
	}
	for f.replicas.Done < f.options.Bootstrap {
		if err := f.fitReplicas(ctx, min(round, f.options.Bootstrap-f.replicas.Done), workers, len(own)); err != nil {
			return err
		}
		if err := f.keeper.changed(); err != nil {
			return err
		}
		f.report(Progress{Stage: Resampling, Rank: f.best.rank(), Done: f.replicas.Done, Total: f.options.Bootstrap})
	}
	if f.replicas.Unsettled > 0 && r.Converged {
		r.warn(WarnNotConverged, "%d of the %d bootstrap fits did not converge, so the errors may be too small. Raise --max-iterations.", f.replicas.Unsettled, f.options.Bootstrap)
	}
	r.setErrors(f.replicas.deviations())
	r.Bootstrap = f.options.Bootstrap
	return nil
}

// fitReplicas deals the next count replicas, of width figures each, among the ranks and their workers.
func (f *fitter) fitReplicas(ctx context.Context, count, workers, width int) error {
	figures, costs, failures := make([]float64, count*width), make([]struct{ evaluations, unsettled float64 }, count), make([]error, count)
	from, to := f.cluster.Share(count)
	parallel.For(workers, to-from, func(_, own int) {
		i := from + own
		replica, evaluations, err := f.replicate(ctx, f.best, f.replicas.Done+i, f.options.Threads/workers)
		if failures[i] = err; err != nil {
			return
		}
		if costs[i].evaluations = float64(evaluations); !replica.stop.Converged() {
			costs[i].unsettled = 1
		}
		var list []float64
		list, failures[i] = f.figuresOf(replica.mixture)
		copy(figures[i*width:], list)
	})
	if err := cmp.Or(failures...); err != nil {
		return err
	}
	cluster.Sum(f.cluster, figures)
	if cluster.Sum(f.cluster, costs); ctx.Err() != nil {
		return ctx.Err()
	}
	for i, cost := range costs {
		f.replicas.add(figures[i*width:][:width])
		f.evaluations, f.replicas.Unsettled = f.evaluations+int(cost.evaluations), f.replicas.Unsettled+int(cost.unsettled)
	}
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
		err := f.findBest(ctx)
		return f.best, err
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
