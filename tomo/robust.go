package tomo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/symgn"
)

// SetAside is an expectation value that the ℓ1 fit took for a gross error.
type SetAside struct {
	Observable string `json:"observable"`
	Comparison
}

// scaledOperator measures each value in units of its error.
type scaledOperator struct {
	solver.Operator
	scales, scratch []float64
}

// newScaledOperator grants no value less than half the median error, or a few
// precise ones would decide the ℓ1 fit alone.
func newScaledOperator(m *valuesModel) scaledOperator {
	o := scaledOperator{m.operator, slices.Repeat([]float64{1}, len(m.data)), make([]float64, len(m.data))}
	if weights := m.loss.Weights; weights != nil {
		most := 4 * slices.Sorted(slices.Values(weights))[len(weights)/2]
		for k, weight := range weights {
			o.scales[k] = math.Sqrt(min(weight, most))
		}
	}
	return o
}

func (o scaledOperator) Forward(dst []float64, u *mat.CDense) {
	o.Operator.Forward(dst, u)
	floats.Mul(dst, o.scales)
}

func (o scaledOperator) Adjoint(dst *mat.CDense, y []float64, u *mat.CDense) {
	o.Operator.Adjoint(dst, floats.MulTo(o.scratch, y, o.scales), u)
}

// screening is an ℓ1 fit, in the units of a scaledOperator.
type screening struct {
	rank     int
	residual []float64
	// noise is the standard deviation of the sound values.
	noise float64
}

// isWrong allows five standard deviations. Of a million sound values, about one strays further.
func (s screening) isWrong(residual float64) bool { return math.Abs(residual) > 5*s.noise }

// wrong counts the residuals that are.
func (s screening) wrong(residuals []float64) float64 {
	return float64(floats.Count(s.isWrong, residuals))
}

// screen fits a record by ℓ1, and returns it without the values that this fit
// misses by far more than it does the others. Least squares on the rest is more
// precise than ℓ1 on all, and has the usual statistics.
func screen(ctx context.Context, record measure.Record, options Options) (measure.Record, []SetAside, error) {
	all, ok := record.(*measure.Expectations)
	if !ok {
		return nil, nil, badOptions("the loss l1 applies only to expectation values; leave it out")
	}
	m, err := newValuesModel(all, setup{threads: options.Threads})
	if err != nil {
		return nil, nil, err
	}
	operator := newScaledOperator(m)
	problem := symgn.Problem{Operator: operator, Data: floats.MulTo(make([]float64, len(m.data)), m.data, operator.scales), Loss: solver.L1{}}
	problem.Curvature = floats.Dot(operator.scales, operator.scales) / float64(m.facts.dim)
	f := newFitter(m, Options{Seed: options.Seed, Threads: options.Threads, Progress: options.Progress})
	best, err := f.screenRanks(ctx, problem)
	if err != nil {
		return nil, nil, err
	}
	if best, err = f.secondOpinion(ctx, problem, best); err != nil {
		return nil, nil, err
	}
	kept, aside, k := &measure.Expectations{Origin: all.Origin}, []SetAside{}, -1
	for i, observable := range all.Observables {
		if observable.Weight() > 0 {
			if k++; best.isWrong(best.residual[k]) {
				aside = append(aside, SetAside{observable.String(), Comparison{m.data[k], m.data[k] + best.residual[k]/operator.scales[k]}})
				continue
			}
		}
		if kept.Observables, kept.Values = append(kept.Observables, observable), append(kept.Values, all.Values[i]); all.Stderr != nil {
			kept.Stderr = append(kept.Stderr, all.Stderr[i])
		}
	}
	slices.SortStableFunc(aside, func(a, b SetAside) int {
		return cmp.Compare(math.Abs(b.Measured-b.Predicted), math.Abs(a.Measured-a.Predicted))
	})
	return kept, aside, nil
}

// secondOpinion returns the screening that blames the fewest values. A state such as
// GHZ has so few values that are not 0 that a clipped start takes those for the
// errors, so least squares gets a say: as a start, and as a fit of its own.
func (f *fitter) secondOpinion(ctx context.Context, problem symgn.Problem, s screening) (screening, error) {
	if s.wrong(s.residual) == 0 {
		return s, nil
	}
	start, err := f.fixedRank(ctx, s.rank, goal{share: roughShare})
	if err != nil {
		return s, err
	}
	problem.Rank, problem.Start = s.rank, start.factor()
	other, err := f.fitAbsolute(ctx, problem)
	if err != nil {
		return s, err
	}
	if s.wrong(other.residual) < s.wrong(s.residual) {
		s.residual = other.residual
	}
	if err := f.chooseRank(ctx); err != nil {
		return s, err
	}
	// One wrong value can be passed off as n/2 more columns.
	if rank := f.best.rank(); 2*rank > f.dim || !f.complete() && 2*parameters(f.dim, rank) > f.observations {
		return s, nil
	}
	// Least squares shrinks every residual, so a narrow lead means nothing.
	if residual := residualsOf(problem, f.best.factor()); 2*s.wrong(residual) < s.wrong(s.residual) {
		s.residual = residual
	}
	return s, nil
}

func residualsOf(problem symgn.Problem, factor *mat.CDense) []float64 {
	residuals := make([]float64, len(problem.Data))
	problem.Operator.Forward(residuals, factor)
	floats.Sub(residuals, problem.Data)
	return residuals
}

// screenRanks raises the rank for as long as that clearly lowers the noise, or
// explains many of the wrong values. Under too low a rank, sound values look wrong.
func (f *fitter) screenRanks(ctx context.Context, problem symgn.Problem) (best screening, err error) {
	// Nothing below this can be told from the solver's own error, or from the stated ones.
	least := 1e-5 * floats.Norm(problem.Data, 2) / math.Sqrt(f.observations)
	if f.knownErrors {
		least = max(least, 1)
	}
	const clearly = 0.9
	// A fit with as many parameters as there are sound values would fit the others too.
	if best.noise = math.Inf(1); 2*parameters(f.dim, 1) > f.observations {
		return best, badOptions("%.0f values are too few to tell wrong ones from sound ones; the loss l1 needs %.0f", f.observations, 2*parameters(f.dim, 1))
	}
	for rank := 1; (best.noise > least || best.wrong(best.residual) > 0) && 2*parameters(f.dim, rank) <= f.observations && rank <= maxAutoRank; rank = nextRank(rank) {
		problem.Rank = rank
		next, err := f.fitAbsolute(ctx, problem)
		if err != nil {
			return best, err
		}
		// Naming a wrong value takes as much as 1 + ln m parameters.
		explained := (best.wrong(best.residual) - best.wrong(next.residual)) * (1 + math.Log(f.observations))
		if next.noise = max(next.noise, least); next.noise > clearly*best.noise && explained <= parameters(f.dim, rank)-parameters(f.dim, best.rank) {
			break
		}
		best = next
	}
	return best, nil
}

func (f *fitter) fitAbsolute(ctx context.Context, problem symgn.Problem) (screening, error) {
	if err := f.checkMemory(problem.Rank); err != nil {
		return screening{}, err
	}
	// Noisy values need no more than to be told from the gross errors.
	const iterations = 300
	result, err := symgn.Solve(ctx, problem, symgn.Settings{Method: symgn.ADMM, Seed: f.options.Seed, MaxIterations: iterations, Observe: func(i solver.Iteration, _ symgn.Point) error {
		f.report(Progress{Stage: Fitting, Rank: problem.Rank, Done: i.Index, Loss: i.Loss})
		return nil
	}})
	if err != nil {
		return screening{}, err
	}
	residual, sizes := residualsOf(problem, result.Factor), make([]float64, len(problem.Data))
	for k, r := range residual {
		sizes[k] = math.Abs(r)
	}
	slices.Sort(sizes)
	// An ℓ1 fit passes through one value for each parameter. The median of the
	// others is 0.6745 standard deviations of Gaussian noise.
	return screening{problem.Rank, residual, sizes[(len(sizes)+int(parameters(f.dim, problem.Rank)))/2] / 0.6745}, nil
}
