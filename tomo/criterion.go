package tomo

import (
	"context"
	"math"
)

// score is Akaike's criterion, lower for the fit that will predict better.
// Values without errors have their variance estimated from the residual.
func (f *fitter) score(loss float64, rank int) float64 {
	if !f.knownErrors {
		loss = f.observations / 2 * math.Log(max(loss, math.SmallestNonzeroFloat64))
	}
	return 2 * (loss + f.penalty(rank))
}

// penalty is the number of parameters. Where they also lower the estimate of the
// variance, it has the correction of Hurvich and Tsai (1989): without that, every
// rank fits the noise of compressed values a little better.
func (f *fitter) penalty(rank int) float64 {
	count := parameters(f.dim, rank)
	if f.knownErrors || f.complete() {
		return count
	}
	return count * f.observations / max(f.observations-count-1, 1)
}

// lossToBeat returns the loss at which a fit of the given rank ties with best.
func (f *fitter) lossToBeat(best *fit, rank int) float64 {
	extra := f.penalty(rank) - f.penalty(best.rank())
	if f.knownErrors {
		return best.loss - extra
	}
	return best.loss * math.Exp(-2*extra/f.observations)
}

// prefers reports whether the data call for the larger of two fits.
//
// Akaike's criterion charges a column for all its elements, but that of a sparse
// state uses few: the dephasing of a GHZ state shows in a handful of settings, by
// less than the charge and by far more than their noise. So a column that explains
// a stray setting is kept too.
func (f *fitter) prefers(ctx context.Context, larger, smaller *fit) (bool, error) {
	if larger.exact || smaller.exact {
		return !smaller.exact, nil
	}
	if f.score(larger.loss, larger.rank()) < f.score(smaller.loss, smaller.rank()) {
		return true, nil
	}
	before, err := f.stray(ctx, smaller)
	if err != nil || before == 0 || larger.loss >= smaller.loss {
		return false, err
	}
	after, err := f.stray(ctx, larger)
	const clearly = 0.7
	return after < clearly*before, err
}

// stray returns that of a fit's forecast. Only counts have one.
func (f *fitter) stray(ctx context.Context, of *fit) (float64, error) {
	if _, ok := f.model.(*countsModel); !ok {
		return 0, nil
	}
	expected, err := f.forecast(ctx, of)
	return expected.stray, err
}
