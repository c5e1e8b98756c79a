package fit

import (
	"context"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/symgn"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// freeTrace is the paper's own parametrization: the state is U·Uᴴ with a free
// trace, and the floor is what that trace lacks.
type freeTrace struct{ model.Loss }

func (p freeTrace) Value(ctx context.Context, x *symgn.Point) (symgn.Evaluation, error) {
	m, err := p.Evaluate(ctx, model.Mixture{Columns: x.Factor}, false)
	return symgn.Evaluation{
		Loss: m.Loss, ResidualNorm: m.ResidualNorm, DataNorm: m.DataNorm, Curvature: p.Traits().Curvature,
	}, err
}

func (freeTrace) point(m model.Mixture) symgn.Point { return symgn.Point{Factor: m.Factor()} }

func (freeTrace) mixture(x symgn.Point) model.Mixture { return model.FromFactor(x.Factor) }

func (freeTrace) fixed() model.Mixture { return model.Mixture{} }

// paperFit starts from U = [I; 0].
func (f *Fitter) paperFit(ctx context.Context, rank int, goal Goal) (*Fit, error) {
	start := cmat.Identity(f.Traits.Dim, rank)
	if rank == f.Traits.Dim {
		return f.Refine(ctx, model.Normalized(start, 0), goal)
	}
	if !f.Traits.LeastSquares {
		return f.Refine(ctx, model.Normalized(start, 0.5), goal)
	}
	reached, last, err := f.minimize(ctx, freeTrace{f.Loss}, symgn.Point{Factor: start}, goal)
	if err != nil || cmat.Norm(cmat.Data(last.Factor)) <= 1+5*exactResidual || !reached.Stop.Converged() {
		return reached, err
	}
	// Noise has pushed the trace above 1, so the best state lies on the constraint.
	return f.Resume(ctx, reached, goal)
}
