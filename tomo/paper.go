package tomo

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/symgn"
)

// paperObjective is the paper's own problem on values: the state is U·Uᴴ with a
// free trace, and the floor is what that trace lacks.
type paperObjective struct{ model }

func (o paperObjective) Value(ctx context.Context, x *symgn.Point) (symgn.Evaluation, error) {
	m, err := o.evaluate(ctx, mixture{columns: x.Factor}, false)
	return symgn.Evaluation{Loss: m.loss, ResidualNorm: m.residualNorm, DataNorm: m.dataNorm, Curvature: o.traits().curvature}, err
}

func (o paperObjective) Gradient(dst *mat.CDense) { o.gradient(dst) }

func (paperObjective) point(m mixture) symgn.Point { return symgn.Point{Factor: m.factor()} }

func (paperObjective) state(x symgn.Point) mixture {
	trace := cmat.RealDot(cmat.Data(x.Factor), cmat.Data(x.Factor))
	if trace == 0 {
		return whiteNoise(x.Factor.RawCMatrix().Rows)
	}
	return normalized(x.Factor, min(max(1-trace, 0), maxFloor))
}

// paperFit starts from U = [I; 0].
func (f *fitter) paperFit(ctx context.Context, rank int, g goal) (*fit, error) {
	if _, ok := f.model.(*valuesModel); !ok || rank == f.dim {
		floor := 0.5
		if rank == f.dim {
			floor = 0
		}
		return f.refine(ctx, normalized(cmat.Identity(f.dim, rank), floor), g)
	}
	reached, last, err := f.minimize(ctx, paperObjective{f.model}, symgn.Point{Factor: cmat.Identity(f.dim, rank)}, g)
	if err != nil || cmat.Norm(cmat.Data(last.Factor)) <= 1+5*exactResidual || !reached.stop.Converged() {
		return reached, err
	}
	// Noise has pushed the trace above 1, so the best state lies on the constraint.
	return f.resume(ctx, reached, g)
}
