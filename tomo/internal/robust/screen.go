// Package robust sets aside the expectation values that are simply wrong.
package robust

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/symgn"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/values"
)

// Screening is a record, parted by an ℓ1 fit.
type Screening struct {
	Kept *measure.Expectations
	// KeptWeight is Σ value² over the kept values other than the identity's.
	KeptWeight float64
	// Aside lists the others, the furthest off first.
	Aside []WrongValue
}

// WrongValue is a value that the fit took for a gross error.
type WrongValue struct {
	Observable pauli.String
	model.Comparison
}

// Screen fits a record by ℓ1, and sets aside the values that this fit misses by far more
// than it does the others. Least squares on the rest is more precise than ℓ1 on all, and
// has the usual statistics.
func Screen(ctx context.Context, all *measure.Expectations, options fit.Options) (*Screening, error) {
	// Wrong values have no binomial likelihood.
	gaussian := *all
	gaussian.Shots = nil
	loss, err := values.New(&gaussian, model.Setup{Threads: options.Threads})
	if err != nil {
		return nil, err
	}
	plain, data, weights := loss.Problem()
	operator := newScaledOperator(plain, weights)
	options.Method, options.MaxIterations = fit.GN, 0
	s := screener{fitter: fit.New(loss, options), problem: symgn.Problem{
		Operator: operator, Data: floats.MulTo(make([]float64, len(data)), data, operator.scales), Loss: solver.L1{},
		Curvature: floats.Dot(operator.scales, operator.scales) / float64(loss.Traits().Dim),
	}}
	best, err := s.chooseRank(ctx)
	if err == nil {
		best, err = s.secondOpinion(ctx, best)
	}
	if err != nil {
		return nil, err
	}
	// k counts the observables that the model has, which leaves out the identity.
	result, k := &Screening{Kept: &measure.Expectations{Origin: all.Origin}}, -1
	for i, observable := range all.Observables {
		if observable.Weight() > 0 {
			k++
			if best.isWrong(best.residual[k]) {
				c := model.Comparison{Measured: data[k], Predicted: data[k] + best.residual[k]/operator.scales[k]}
				result.Aside = append(result.Aside, WrongValue{observable, c})
				continue
			}
			result.KeptWeight += data[k] * data[k]
		}
		kept := result.Kept
		kept.Observables, kept.Values = append(kept.Observables, observable), append(kept.Values, all.Values[i])
		if all.Stderr != nil {
			kept.Stderr = append(kept.Stderr, all.Stderr[i])
		}
		if all.Shots != nil {
			kept.Shots = append(kept.Shots, all.Shots[i])
		}
	}
	slices.SortStableFunc(result.Aside, func(a, b WrongValue) int {
		return cmp.Compare(math.Abs(b.Measured-b.Predicted), math.Abs(a.Measured-a.Predicted))
	})
	return result, nil
}

// scaledOperator measures each value in units of its error.
type scaledOperator struct {
	solver.Operator
	scales, scratch []float64
}

// newScaledOperator grants no value less than half the median error, or a few
// precise ones would decide the ℓ1 fit alone.
func newScaledOperator(plain solver.Operator, weights []float64) scaledOperator {
	count, _ := plain.Dims()
	o := scaledOperator{plain, slices.Repeat([]float64{1}, count), make([]float64, count)}
	if weights != nil {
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
