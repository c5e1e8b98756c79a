package tomo

import (
	"cmp"
	"context"
	"math/rand/v2"

	"github.com/qtomo/qtomo/internal/machine/cluster"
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
	// expected is nil until a forecast is asked for.
	expected *forecast
}

// fitter runs the fits of one model, and counts their work.
type fitter struct {
	traits
	standing
	model   model
	options Options
	rng     *rand.Rand
	// cluster holds the ranks that run the same fits, and must agree on every choice.
	cluster *cluster.Cluster
	keeper  *keeper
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
	// Among many parameters the errors of the solver average out of every figure of merit.
	manyParameters, largeShare = 1e4, 1e-5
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
	o := &objective{model: f.model, freeFloor: start.columns.RawCMatrix().Cols < f.dim}
	reached, last, err := f.minimize(ctx, o, o.point(start), g)
	if err == nil && reached.exact && reached.floor < last.Residual {
		// The fit cannot tell a floor this small from none.
		reached.floor = 0
	}
	return reached, err
}

// minimize runs the solver from start, or from where a checkpoint left the same fit.
func (f *fitter) minimize(ctx context.Context, c chart, start symgn.Point, g goal) (*fit, *symgn.Result, error) {
	rank := start.Factor.RawCMatrix().Cols
	settings, earlier := f.settings(rank, g), f.keeper.take(rank)
	if earlier != nil {
		start, settings.MaxIterations = c.point(earlier.mixture), max(1, settings.MaxIterations-earlier.stop.Iterations)
	}
	var history []solver.Iteration
	settings.Observe = func(iteration solver.Iteration, x symgn.Point) error {
		history = append(history, iteration)
		if f.keeper != nil && f.phase != certified && iteration.Index > 0 {
			f.current = continued(earlier, &fit{mixture: c.state(x), loss: iteration.Loss, stop: solver.Stop{Iterations: iteration.Index}, history: thinned(history)})
			if err := f.keeper.changed(); err != nil {
				return err
			}
		}
		f.report(Progress{Stage: Fitting, Rank: rank, Done: iteration.Index, Loss: iteration.Loss})
		if g.mustReach != 0 && hopeless(history, g.mustReach) {
			return solver.ErrHalt
		}
		return nil
	}
	result, err := symgn.Minimize(ctx, c, start, settings)
	if err != nil {
		return nil, nil, cmp.Or(ctx.Err(), err)
	}
	f.evaluations += result.Evaluations
	reached := &fit{mixture: c.state(result.Point), loss: result.Loss, exact: result.Stop.Reason == solver.SmallResidual, stop: result.Stop, history: result.History}
	return continued(earlier, reached), result, nil
}

func (f *fitter) settings(rank int, g goal) symgn.Settings {
	settings := symgn.Settings{MaxIterations: cmp.Or(f.options.MaxIterations, defaultIterations), ResidualTolerance: exactResidual}
	if f.options.Method == SLsGN {
		settings.Method = symgn.SLsGN
	}
	if parameters(f.dim, rank) > manyParameters {
		g.share = max(g.share, largeShare)
	}
	if f.knownErrors {
		settings.LossTolerance = max(g.share*parameters(f.dim, rank), f.rounding)
	} else {
		// The loss is about ½ unit of the unknown variance for each observation.
		settings.RelativeLossTolerance = g.share * min(1, parameters(f.dim, rank)/f.observations)
	}
	return settings
}

// hopeless reports whether many more iterations at the recent rate of descent,
// which itself keeps falling, would still leave the loss above the target.
func hopeless(history []solver.Iteration, target float64) bool {
	const window, horizon = 2, 5
	last := len(history) - 1
	return last > window && history[last].Loss-horizon*(history[last-window].Loss-history[last].Loss) > target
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

// resume takes a fit further, and keeps its history.
func (f *fitter) resume(ctx context.Context, from *fit, g goal) (*fit, error) {
	next, err := f.refine(ctx, from.mixture, g)
	if err != nil {
		return nil, err
	}
	return continued(from, next), nil
}

// continued returns next, with the history of from, which may be nil, before its own.
func continued(from, next *fit) *fit {
	if from == nil || len(from.history) == 0 {
		return next
	}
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
