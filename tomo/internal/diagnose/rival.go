package diagnose

import (
	"context"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// rival returns the distance of another state that fits as well, or 0 if it finds
// none. It tries the images of the state under symmetries of the data, its complex
// conjugate, which only Y can tell from it, and fits from other starts.
func (e *examination) rival(ctx context.Context, generic bool) (float64, error) {
	if e.best.Rank() == 0 || !e.best.Stop.Converged() || !e.fitter.Options.Method.FitsRank() {
		return 0, nil
	}
	if finder, ok := e.fitter.Loss.(model.SymmetryFinder); ok && !e.findings.Goodness.Scrambled {
		if distance, err := e.symmetricRival(ctx, finder); distance > 0 || err != nil {
			return distance, err
		}
	}
	conjugate := model.Mixture{Columns: cmat.Clone(e.best.Columns), Floor: e.best.Floor}
	for i, v := range cmat.Data(conjugate.Columns) {
		cmat.Data(conjugate.Columns)[i] = cmplx.Conj(v)
	}
	other, err := e.fitter.At(ctx, conjugate)
	starts := e.fitter.Effort.OtherStarts(e.best.Rank(), generic)
	if starts == 0 {
		e.skip(Incomplete, "fits from other starts, to save time")
	}
	for ; err == nil; starts-- {
		if distance, err := e.distanceIfTied(other); distance > 0 || err != nil || starts == 0 {
			return distance, err
		}
		other, err = e.fitter.Elsewhere(ctx, e.best.Rank())
	}
	return 0, err
}

// symmetricRival tries the columns Q·V and (I + Q)·V for each symmetry Q.
func (e *examination) symmetricRival(ctx context.Context, finder model.SymmetryFinder) (float64, error) {
	symmetries, err := finder.Symmetries(e.best.Fitted)
	if err != nil {
		return 0, err
	}
	for _, symmetry := range symmetries {
		operator, err := pauli.NewOperator([]pauli.String{symmetry}, pauli.Options{Threads: 1})
		if err != nil {
			return 0, err
		}
		image := cmat.New(e.best.Columns.Dims())
		operator.Adjoint(image, []float64{1}, e.best.Columns)
		for range 2 {
			if distance, err := e.tiedNear(ctx, image); distance > 0 || err != nil {
				return distance, err
			}
			cmat.AddScaled(cmat.Data(image), 1, cmat.Data(e.best.Columns))
		}
	}
	return 0, nil
}

// tiedNear is distanceIfTied for a fit near an image of the best one. The image has lost
// what that took from the noise, so one that is not far behind is fitted again.
func (e *examination) tiedNear(ctx context.Context, columns *mat.CDense) (float64, error) {
	const vanishing, same = 0.1, 0.99
	image := model.Normalized(columns, e.best.Floor)
	overlap := cmplx.Abs(cmat.Dot(cmat.Data(image.Columns), cmat.Data(e.best.Columns)))
	if cmat.Norm(cmat.Data(columns)) <= vanishing || overlap > same {
		return 0, nil
	}
	other, err := e.fitter.At(ctx, image)
	if err == nil && !e.best.Exact && e.criterion.Gain(other, e.best) < 4*e.best.Parameters() {
		other, err = e.fitter.Refine(ctx, image, fit.Goal{Share: fit.TrialShare})
	}
	if err != nil {
		return 0, err
	}
	return e.distanceIfTied(other)
}

// distanceIfTied returns the trace distance of a fit that is far from the best and as good, or else 0.
func (e *examination) distanceIfTied(other *fit.Fit) (float64, error) {
	parameters := e.best.Parameters()
	if tied := other.Exact || !e.best.Exact && e.criterion.Gain(other, e.best) < threshold.Tie(parameters); !tied {
		return 0, nil
	}
	state, err := other.State()
	if err != nil {
		return 0, err
	}
	distance, err := density.TraceDistance(e.subject.State, state)
	// Within twice the statistical error, √(parameters/curvature), a tie is no news.
	if e.traits.KnownErrors && distance*distance*e.traits.Curvature < 4*parameters || distance < threshold.FarState {
		return 0, err
	}
	return distance, err
}
