package tomo

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// directions returns the leading eigenpairs of the ascent operator at a mixture.
func (f *fitter) directions(ctx context.Context, at mixture, search cmat.Lanczos) (cmat.Ritz, error) {
	ascent, err := f.model.ascent(ctx, at)
	if err != nil {
		return cmat.Ritz{}, err
	}
	f.evaluations++
	const smallDim = 32
	if f.dim <= max(smallDim, 4*search.Count, 4*at.rank()) {
		// Lanczos would span much of the space anyway, and miss repeated eigenvalues.
		matrix := cmat.New(f.dim, f.dim)
		ascent(matrix, cmat.Identity(f.dim, f.dim))
		if err := ctx.Err(); err != nil {
			return cmat.Ritz{}, err
		}
		values, vectors, err := cmat.Eigen(matrix)
		if err != nil {
			return cmat.Ritz{}, err
		}
		return cmat.Ritz{Values: values[:search.Count], Vectors: cmat.Columns(vectors, 0, search.Count)}, nil
	}
	ritz, err := search.Largest(ctx, func(dst, src []complex128) {
		ascent(mat.NewCDense(f.dim, 1, dst), mat.NewCDense(f.dim, 1, src))
	}, cmat.Data(cmat.Random(f.dim, 1, f.rng)))
	f.evaluations += ritz.Steps
	return ritz, cmp.Or(ctx.Err(), err)
}

// grown returns a start of higher rank: from, with new columns along the
// directions in which the loss falls fastest. From white noise that is the
// spectral start.
func (f *fitter) grown(ctx context.Context, from mixture, rank int) (mixture, error) {
	if rank == f.dim && from.rank() == 0 {
		return normalized(cmat.Identity(f.dim, f.dim), 0), nil
	}
	if f.keeper.holds(rank) {
		return f.keeper.resumed.mixture, nil
	}
	f.report(Progress{Stage: Starting, Rank: rank})
	added := rank - from.rank()
	ritz, err := f.directions(ctx, from, cmat.Lanczos{Count: added, MaxSteps: 5 + 3*added, Tolerance: 0.1 / float64(added*added)})
	if err != nil {
		return mixture{}, err
	}
	return f.widened(from, ritz, added), nil
}

// widened returns from with added columns, along eigenvectors of its ascent operator.
func (f *fitter) widened(from mixture, ritz cmat.Ritz, added int) mixture {
	// Each column gets the weight that a parabola predicts. None may be 0, or it could never grow.
	const least = 1e-8
	weights, total := make([]float64, added), 0.0
	for i := range weights {
		weights[i] = max(least, ritz.Values[0]/f.curvature/100)
		if i < len(ritz.Values) {
			weights[i] = max(weights[i], ritz.Values[i]/f.curvature)
		}
		total += weights[i]
	}
	// Some floor must stay: where p is 0 at a seen outcome, the likelihood has a wall.
	share := min(total, max(0.9*from.floor, 0.2))
	columns := cmat.Random(f.dim, added, f.rng)
	for i, weight := range weights {
		scale := complex(math.Sqrt(weight*share/total), 0)
		for j := range f.dim {
			// The trace of noise breaks any symmetry that would hold the fit on a saddle.
			direction := columns.At(j, i) / complex(math.Sqrt(float64(f.dim)), 0)
			if i < len(ritz.Values) {
				direction = ritz.Vectors.At(j, i) + direction/1000
			}
			columns.Set(j, i, scale*direction)
		}
	}
	if from.rank() > 0 {
		old := from.factor()
		cmat.Scale(math.Sqrt(1-share), cmat.Data(old))
		columns = cmat.Concat(old, columns)
	}
	return normalized(columns, from.floor*(1-share))
}

// truncated returns the leading columns of a mixture, with the weight of the others in the floor.
func truncated(m mixture, rank int) (mixture, error) {
	m, _, err := m.diagonalized()
	if err != nil {
		return m, err
	}
	kept := cmat.Columns(m.factor(), 0, rank)
	if dim, _ := kept.Dims(); rank == dim {
		return normalized(kept, 0), nil
	}
	weight := cmat.RealDot(cmat.Data(kept), cmat.Data(kept))
	return normalized(kept, min(max(1-weight, 0), maxFloor)), nil
}
