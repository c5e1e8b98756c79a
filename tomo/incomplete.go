package tomo

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// doubt says why the data do not determine the state, or returns "". Fewer
// measurements than the matrix has elements are no fault while the rank is low.
func (f *fitter) doubt(ctx context.Context, best *fit, shares []float64, d design, scrambled bool) (string, error) {
	// A pure state stands out of the noise from about five shots for each parameter.
	if needed := 5 * parameters(f.dim, 1); d.shots < needed {
		return fmt.Sprintf("%.0f shots are too few to tell even a pure state of this size from noise. Take well over %.0f.", d.shots, needed), nil
	}
	whole := float64(f.dim) * float64(f.dim)
	if d.span >= whole {
		return "", nil
	}
	seen := fmt.Sprintf("the measurements span %.0f of the %.0f directions of a density matrix", d.span, whole)
	const remedy = "Add settings, with X, Y and Z on every qubit."
	// Two states of a rank differ by a matrix of twice that rank, which must not go unseen.
	// Random measurements of a scrambled state miss it only by chance, and need little more than the parameters.
	rank := mainRank(shares)
	needed, ample := 2*parameters(f.dim, rank), d.span >= 2*parameters(f.dim, rank)
	if d.random && scrambled {
		needed = 1.2 * parameters(f.dim, rank)
	}
	if d.span < needed {
		return fmt.Sprintf("%s, and a state of rank %d needs about %.0f. %s", seen, rank, min(needed, whole), remedy), nil
	}
	if _, ok := f.model.(*valuesModel); ok && best.rank() == 0 {
		return fmt.Sprintf("%s, and show nothing but noise. A state may lie in the others. %s", seen, remedy), nil
	}
	distance, err := f.rival(ctx, best, scrambled, d.random && scrambled && ample)
	if distance == 0 {
		return "", err
	}
	return fmt.Sprintf("%s, and a state at a trace distance of %.2f from this one fits them as well. %s", seen, distance, remedy), nil
}

// mainRank counts the columns that hold all but 1% of the weight.
func mainRank(shares []float64) (rank int) {
	for sum := 0.0; rank < len(shares) && sum < 0.99; rank++ {
		sum += shares[rank]
	}
	return rank
}

// rival returns the distance of another state that fits as well, or 0 if it finds
// none. It tries the complex conjugate, which only Y can tell from the state, its
// images under symmetries of the data, and fits from other starts. Generic data of
// a generic state need none of those fits.
func (f *fitter) rival(ctx context.Context, best *fit, scrambled, generic bool) (float64, error) {
	if best.rank() == 0 || !best.stop.Converged() || !f.options.Method.fitsRank() {
		return 0, nil
	}
	if values, ok := f.model.(*valuesModel); ok && !scrambled {
		if distance, err := f.symmetricRival(ctx, values, best); distance > 0 || err != nil {
			return distance, err
		}
	}
	mirror := mixture{columns: cmat.Clone(best.columns), floor: best.floor}
	for i, v := range cmat.Data(mirror.columns) {
		cmat.Data(mirror.columns)[i] = cmplx.Conj(v)
	}
	other, err := f.at(ctx, mirror)
	starts := 0
	switch work := f.passWork * float64(best.rank()); {
	case work < cheapPass:
		starts = 3
	case !generic && best.rank() <= 3:
		starts = 1
	}
	for ; err == nil; starts-- {
		if distance, err := f.distanceIfTied(best, other); distance > 0 || err != nil || starts == 0 {
			return distance, err
		}
		other, err = f.refitElsewhere(ctx, best.rank())
	}
	return 0, err
}

func (f *fitter) symmetricRival(ctx context.Context, values *valuesModel, best *fit) (float64, error) {
	symmetries, err := values.symmetries(best)
	if err != nil {
		return 0, err
	}
	for _, symmetry := range symmetries {
		images, err := best.images(symmetry)
		if err != nil {
			return 0, err
		}
		for _, image := range images {
			if distance, err := f.tiedNear(ctx, best, image); distance > 0 || err != nil {
				return distance, err
			}
		}
	}
	return 0, nil
}

// tiedNear is distanceIfTied for a fit near an image of best. The image has lost
// what best took from the noise, so one that is not far behind is fitted again.
func (f *fitter) tiedNear(ctx context.Context, best *fit, image mixture) (float64, error) {
	const same = 0.99
	if cmplx.Abs(cmat.Dot(cmat.Data(image.columns), cmat.Data(best.columns))) > same {
		return 0, nil
	}
	other, err := f.at(ctx, image)
	if err == nil && !best.exact && f.gain(other, best) < 4*parameters(f.dim, best.rank()) {
		other, err = f.refine(ctx, image, goal{share: trialShare})
	}
	if err != nil {
		return 0, err
	}
	return f.distanceIfTied(best, other)
}

// refitElsewhere starts halfway between the spectral start and a random state.
func (f *fitter) refitElsewhere(ctx context.Context, rank int) (*fit, error) {
	start, err := f.grown(ctx, whiteNoise(f.dim), rank)
	if err != nil {
		return nil, err
	}
	noise := normalized(cmat.Random(f.dim, rank, f.rng), 0)
	cmat.AddScaled(cmat.Data(noise.columns), 1, cmat.Data(start.columns))
	return f.refine(ctx, normalized(noise.columns, start.floor), goal{share: finalShare})
}

func (f *fitter) distanceIfTied(best, other *fit) (float64, error) {
	const far = 0.1
	// Two fits of the same noise differ by about the root of their parameters.
	tie := 2 + 2*math.Sqrt(parameters(f.dim, best.rank()))
	if tied := other.exact || !best.exact && f.gain(other, best) < tie; !tied {
		return 0, nil
	}
	a, err := best.state()
	if err != nil {
		return 0, err
	}
	b, err := other.state()
	if err != nil {
		return 0, err
	}
	distance, err := density.TraceDistance(a, b)
	// Within the statistical error, a tie is no news.
	if f.knownErrors && distance*distance*f.curvature < 4*parameters(f.dim, best.rank()) || distance < far {
		return 0, err
	}
	return distance, err
}
