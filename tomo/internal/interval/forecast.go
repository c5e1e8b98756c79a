package interval

import (
	"context"
	"slices"

	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// forecast stands in for the likelihood of local noise where that is too slow. It is the
// quadratic in the rates of single qubits, at a fit that has none.
type forecast struct {
	fitter    *fit.Fitter
	from      *fit.Fit
	expansion *noise.Quadratic
}

// expand returns the fit with rates of 0.
func (f *forecast) expand(ctx context.Context) (model.Mixture, error) {
	start := f.from.Mixture
	start.Noise = f.fitter.Traits.Family(noise.EachQubit).Embed(nil)
	if f.expansion != nil {
		return start, nil
	}
	expansion, err := f.fitter.ExpandNoise(ctx, start, noise.EachQubit)
	f.expansion = &expansion
	return start, err
}

// best returns the same columns under the noise that suits them best.
func (f *forecast) best(ctx context.Context) (*fit.Fit, error) {
	start, err := f.expand(ctx)
	if err != nil {
		return nil, err
	}
	stepped, decrease := fit.NewtonNoise(start, *f.expansion, 0)
	return &fit.Fit{Fitted: model.Fitted{Mixture: stepped, Loss: f.from.Loss - decrease}}, nil
}

// at is fit.Fitter's At, for a mixture that differs from the fit in its floor or in its noise.
func (f *forecast) at(ctx context.Context, m model.Mixture) (*fit.Fit, error) {
	if m.Noise == nil {
		return f.fitter.At(ctx, m)
	}
	if _, err := f.expand(ctx); err != nil {
		return nil, err
	}
	change := f.expansion.In(m.Noise.Family).Change(append(slices.Clone(m.Noise.Values), 0))
	return &fit.Fit{Fitted: model.Fitted{Mixture: m, Loss: f.from.Loss + change}}, nil
}
