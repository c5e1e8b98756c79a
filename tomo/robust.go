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

func (o scaledOperator) Forward(dst []float64, u *mat.CDense) {
	o.Operator.Forward(dst, u)
	floats.Mul(dst, o.scales)
}

func (o scaledOperator) Adjoint(dst *mat.CDense, y []float64, u *mat.CDense) {
	o.Operator.Adjoint(dst, floats.MulTo(o.scratch, y, o.scales), u)
}

// screening is an ℓ1 fit, in the units of a scaledOperator.
type screening struct {
	residual []float64
	// noise is the standard deviation of the sound values.
	noise float64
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
	operator := scaledOperator{m.operator, slices.Repeat([]float64{1}, len(m.data)), make([]float64, len(m.data))}
	for k, weight := range m.loss.Weights {
		operator.scales[k] = math.Sqrt(weight)
	}
	problem := symgn.Problem{Operator: operator, Data: floats.MulTo(make([]float64, len(m.data)), m.data, operator.scales), Loss: solver.L1{}, Curvature: m.facts.curvature}
	best, err := newFitter(m, options).screenRanks(ctx, problem)
	if err != nil {
		return nil, nil, err
	}
	// Of a million sound values, about one strays this far.
	const sigmas = 5
	kept, aside, k := &measure.Expectations{Origin: all.Origin}, []SetAside{}, -1
	for i, observable := range all.Observables {
		if observable.Weight() > 0 {
			if k++; math.Abs(best.residual[k]) > sigmas*best.noise {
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

// screenRanks raises the rank for as long as that clearly lowers the noise. It
// ignores a rank that was asked for: under one too low, sound values look wrong.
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
	for rank := 1; best.noise > least && 2*parameters(f.dim, rank) <= f.observations && rank <= maxAutoRank; rank = nextRank(rank) {
		problem.Rank = rank
		next, err := f.fitAbsolute(ctx, problem)
		if err != nil {
			return best, err
		}
		if next.noise > clearly*best.noise {
			break
		}
		best = next
	}
	best.noise = max(best.noise, least)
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
	residual, sizes := make([]float64, len(problem.Data)), make([]float64, len(problem.Data))
	problem.Operator.Forward(residual, result.Factor)
	floats.Sub(residual, problem.Data)
	for k, r := range residual {
		sizes[k] = math.Abs(r)
	}
	slices.Sort(sizes)
	// An ℓ1 fit passes through one value for each parameter. The median of the
	// others is 0.6745 standard deviations of Gaussian noise.
	return screening{residual, sizes[(len(sizes)+int(parameters(f.dim, problem.Rank)))/2] / 0.6745}, nil
}
