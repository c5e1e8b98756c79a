package tomo

import (
	"cmp"
	"context"
	"math/rand/v2"

	"github.com/qtomo/qtomo/internal/cmat"
	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/symgn"
)

// fit is a state that a solver reached.
type fit struct {
	mixture
	loss float64
	// exact says that values without errors are reproduced.
	exact   bool
	stop    solver.Stop
	history []solver.Iteration
}

// fitter runs the fits of one model, and counts their work.
type fitter struct {
	traits
	model       model
	options     Options
	rng         *rand.Rand
	evaluations int
}

const fitStream = 0x666974

func newFitter(m model, options Options) *fitter {
	return &fitter{traits: m.traits(), model: m, options: options, rng: rand.New(rand.NewPCG(options.Seed, fitStream))}
}

const (
	// exactResidual is the relative residual at which values count as reproduced.
	exactResidual = 1e-6
	// Noise leaves a fit about ½ unit of loss from the truth for each parameter.
	// A fit is finished when a share of that is left, and its own error is then
	// the square root of that share of the statistical one.
	finalShare = 1e-6
	trialShare = 1e-4
	// The gap falls only as the root of the share, and a small fit can afford to close it.
	proofShare = 1e-10
	roughShare = 1e-3
	// defaultIterations is far more than any well-posed fit needs.
	defaultIterations = 5000
)

// goal says how far to take a fit.
type goal struct {
	share float64
	// mustReach, if not 0, abandons a fit whose loss will evidently stay above it.
	mustReach float64
}

// refine runs the solver from start. The floor is free unless the columns span the space.
func (f *fitter) refine(ctx context.Context, start mixture, g goal) (*fit, error) {
	_, rank := start.columns.Dims()
	settings := f.settings(rank, g)
	result, err := symgn.Minimize(ctx, &objective{model: f.model, freeFloor: rank < f.dim}, symgn.Point{Factor: start.columns, Weight: start.floor}, settings)
	if err != nil {
		return nil, err
	}
	floor := min(result.Weight, maxFloor)
	if result.Stop.Reason == solver.SmallResidual && floor < result.Residual {
		// The fit cannot tell a floor this small from none.
		floor = 0
	}
	return f.finish(result, normalized(result.Factor, floor)), nil
}

func (f *fitter) finish(result *symgn.Result, m mixture) *fit {
	f.evaluations += result.Evaluations
	return &fit{mixture: m, loss: result.Loss, exact: result.Stop.Reason == solver.SmallResidual, stop: result.Stop, history: result.History}
}

func (f *fitter) settings(rank int, g goal) symgn.Settings {
	settings := symgn.Settings{MaxIterations: cmp.Or(f.options.MaxIterations, defaultIterations), ResidualTolerance: exactResidual}
	if f.options.Method == SLsGN {
		settings.Method = symgn.SLsGN
	}
	if f.knownErrors {
		settings.LossTolerance = max(g.share*parameters(f.dim, rank), f.rounding)
	} else {
		// The loss is about ½ unit of the unknown variance for each observation.
		settings.RelativeLossTolerance = g.share * min(1, parameters(f.dim, rank)/f.observations)
	}
	var losses []float64
	settings.Observe = func(iteration solver.Iteration, _ symgn.Point) error {
		f.report(Progress{Stage: Fitting, Rank: rank, Done: iteration.Index, Loss: iteration.Loss})
		losses = append(losses, iteration.Loss)
		if g.mustReach != 0 && hopeless(losses, g.mustReach) {
			return solver.ErrHalt
		}
		return nil
	}
	return settings
}

// hopeless reports whether many more iterations at the recent rate of descent,
// which itself keeps falling, would still leave the loss above the target.
func hopeless(losses []float64, target float64) bool {
	const window, horizon = 2, 5
	last := len(losses) - 1
	return last > window && losses[last]-horizon*(losses[last-window]-losses[last]) > target
}

func (f *fitter) report(progress Progress) {
	if f.options.Progress != nil {
		f.options.Progress(progress)
	}
}

// at returns the fit that stands at a mixture without any iteration.
func (f *fitter) at(ctx context.Context, m mixture) (*fit, error) {
	f.evaluations++
	value, err := f.model.evaluate(ctx, m, false)
	return &fit{
		mixture: m, loss: value.loss, exact: !f.knownErrors && value.residualNorm <= exactResidual*value.dataNorm,
		stop: solver.Stop{Reason: solver.ClosedForm},
	}, err
}

// fixedRank fits the given number of columns from the method's own start.
func (f *fitter) fixedRank(ctx context.Context, rank int, g goal) (*fit, error) {
	if f.options.Method == SLsGN {
		return f.paperFit(ctx, rank, g)
	}
	start, err := f.grown(ctx, whiteNoise(f.dim), rank)
	if err != nil {
		return nil, err
	}
	return f.refine(ctx, start, g)
}

// paperFit starts from U = [I; 0]. On values it solves the paper's own problem,
// in which the trace is free, and the floor is what that trace lacks.
func (f *fitter) paperFit(ctx context.Context, rank int, g goal) (*fit, error) {
	values, ok := f.model.(*valuesModel)
	if !ok || rank == f.dim {
		floor := 0.5
		if rank == f.dim {
			floor = 0
		}
		return f.refine(ctx, normalized(cmat.Identity(f.dim, rank), floor), g)
	}
	problem := symgn.Problem{Operator: values.operator, Data: values.data, Loss: values.loss, Rank: rank, Curvature: f.curvature}
	result, err := symgn.Solve(ctx, problem, f.settings(rank, g))
	if err != nil {
		return nil, err
	}
	trace := cmat.RealDot(cmat.Data(result.Factor), cmat.Data(result.Factor))
	if trace == 0 {
		return f.finish(result, whiteNoise(f.dim)), nil
	}
	reached := f.finish(result, normalized(result.Factor, min(max(1-trace, 0), maxFloor)))
	reached.exact = reached.exact && !f.knownErrors
	if trace <= 1+10*exactResidual || !reached.stop.Converged() {
		return reached, nil
	}
	// Noise has pushed the trace above 1, so the best state lies on the constraint.
	return f.resume(ctx, reached, g)
}

// resume takes a fit further, and keeps its history.
func (f *fitter) resume(ctx context.Context, from *fit, g goal) (*fit, error) {
	next, err := f.refine(ctx, from.mixture, g)
	if err != nil {
		return nil, err
	}
	return continued(from, next), nil
}

// continued returns next, with the history of from before its own.
func continued(from, next *fit) *fit {
	last := from.history[len(from.history)-1]
	later := next.history[1:]
	for i := range later {
		later[i].Index += last.Index
		later[i].Evaluations += last.Evaluations
		later[i].Elapsed += last.Elapsed
	}
	next.history = append(from.history[:len(from.history):len(from.history)], later...)
	next.stop.Iterations += from.stop.Iterations
	return next
}
