package diagnose

import (
	"cmp"
	"context"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// rival returns the distance of another state that fits as well, or 0 if it finds
// none. It tries the images of the state under symmetries of the data and under errors on one
// qubit, its complex conjugate, which only Y can tell from it, and fits from other starts.
func (e *examination) rival(ctx context.Context, generic bool) (float64, error) {
	if e.best.Rank() == 0 || !e.best.Stop.Converged() || !e.fitter.Options.Method.FitsRank() {
		return 0, nil
	}
	if finder, ok := e.fitter.Loss.(model.SymmetryFinder); ok && !e.findings.Goodness.Scrambled {
		if distance, err := e.symmetricRival(ctx, finder); distance > 0 || err != nil {
			return distance, err
		}
	}
	if !e.findings.Goodness.Scrambled {
		if distance, err := e.flippedRival(ctx); distance > 0 || err != nil {
			return distance, err
		}
	}
	conjugate := e.best.Mixture
	conjugate.Columns = cmat.Clone(e.best.Columns)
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
		other, err = e.fitter.Elsewhere(ctx, e.best.Mixture)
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
		image, err := fit.Image(symmetry, e.best.Columns)
		if err != nil {
			return 0, err
		}
		for range 2 {
			if distance, err := e.tiedNear(ctx, image); distance > 0 || err != nil {
				return distance, err
			}
			cmat.AddScaled(cmat.Data(image), 1, cmat.Data(e.best.Columns))
		}
	}
	return 0, nil
}

// flippedRival tries the Pauli matrix on one qubit that the data mind least. A sparse state
// hides its phases in few settings, and without those no setting sees such a flip.
func (e *examination) flippedRival(ctx context.Context) (float64, error) {
	closest, unseen, err := e.fitter.ClosestFlip(ctx, e.best.Mixture)
	if closest == nil {
		return 0, err
	}
	distance, err := e.tiedNear(ctx, closest.Columns)
	hardlySeen := e.criterion.Gain(closest, e.best) < threshold.BestOfNoise(e.traits.Parameters(e.best.Rank()))
	if distance > 0 || err != nil || e.best.Noise == nil || !hardlySeen {
		return distance, err
	}
	// The fitted noise has wiped out what the flip changes. The data may not have asked for that noise.
	family := e.traits.Family(noise.Pairs).Without(unseen)
	purer, err := e.fitter.Cold(ctx, e.best.Mixture, family, fit.Goal{Share: fit.TrialShare})
	if err != nil {
		return 0, err
	}
	return e.distanceIfTied(purer)
}

// tiedNear is distanceIfTied for a fit near an image of the best one. The image has lost
// what that took from the noise, so one that is not far behind is fitted again.
func (e *examination) tiedNear(ctx context.Context, columns *mat.CDense) (float64, error) {
	const vanishing = 0.1
	image := e.best.With(columns, e.best.Floor)
	if cmat.Norm(cmat.Data(columns)) <= vanishing || fit.Parallel(image.Columns, e.best.Columns) {
		return 0, nil
	}
	other, err := e.fitter.At(ctx, image)
	if err == nil && !e.best.Exact && e.criterion.Gain(other, e.best) < 4*e.traits.Parameters(e.best.Rank()) {
		other, err = e.fitter.Refine(ctx, image, fit.Goal{Share: fit.TrialShare})
	}
	if err != nil {
		return 0, err
	}
	return e.distanceIfTied(other)
}

func (e *examination) isTied(other *fit.Fit) bool {
	tie := threshold.Tie(e.traits.Parameters(e.best.Rank()))
	return other.Exact || !e.best.Exact && e.criterion.Gain(other, e.best) < tie
}

// distanceIfTied returns the trace distance of a fit that is far from the best and as good, or else 0.
func (e *examination) distanceIfTied(other *fit.Fit) (float64, error) {
	parameters := e.traits.Parameters(e.best.Rank())
	if !e.isTied(other) {
		return 0, nil
	}
	distance, err := traceDistance(e.best.Mixture, other.Mixture)
	// Within twice the statistical error, √(parameters/curvature), a tie is no news.
	if e.traits.KnownErrors && distance*distance*e.traits.Curvature < 4*parameters || distance < threshold.FarState {
		return 0, err
	}
	e.findings.Rival = &other.Mixture
	return distance, err
}

// traceDistance takes the states before their local noise where those are close, or too large to form.
func traceDistance(a, b model.Mixture) (float64, error) {
	const mostDenseQubits = 10
	one, oneErr := a.State()
	other, err := b.State()
	if err := cmp.Or(oneErr, err); err != nil {
		return 0, err
	}
	distance, err := density.TraceDistance(one.Signal(), other.Signal())
	if err != nil || a.Noise == nil || distance < threshold.FarState || one.Qubits() > mostDenseQubits {
		return distance, err
	}
	difference := one.Matrix()
	cmat.AddScaled(cmat.Data(difference), -1, cmat.Data(other.Matrix()))
	values, err := cmat.Eigenvalues(difference)
	return floats.Norm(values, 1) / 2, err
}
