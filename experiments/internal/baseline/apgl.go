package baseline

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

// APGL is the accelerated proximal gradient method of Toh and Yun (2010), with
// their linesearch, continuation and prediction of the rank. It minimizes
// ½·‖A(X) − B‖² + μ·‖X‖_* from X = 0, while μ falls to 10⁻⁴·‖A*(B)‖₂. It leaves out
// their truncation at a gap in the spectrum, which cuts a matrix with a large mean
// down to that mean.
func APGL(ctx context.Context, problem Completion, seed uint64) (*lowrank.Result, error) {
	const continuation, lastShare, backtrack, rankStep = 0.7, 1e-4, 0.8, 5
	count, rows, columns := problem.Entries.Dims()
	r := problem.begin()
	svd := trackedSVD{rng: rand.New(rand.NewPCG(seed, 3))}
	previous := lowrank.Factors{U: mat.NewDense(rows, 1, nil), V: mat.NewDense(columns, 1, nil)}
	misfit, earlier, ahead := slices.Clone(r.Data), slices.Clone(r.Data), make([]float64, count)
	done, err := r.accept(ctx, previous, r.misfit(misfit, previous), 0)
	if done {
		return &r.Result, err
	}
	if err := svd.update(filledMatrix{&problem, previous, 1, misfit}, rankStep); err != nil {
		return nil, err
	}
	mu, lastMu := svd.Values[0], lastShare*svd.Values[0]
	tau, t, tBefore, wanted := 1.0, 1.0, 1.0, rankStep
	for !done {
		mu = max(continuation*mu, lastMu)
		momentum := (tBefore - 1) / t
		y := extrapolateFactors(r.Factors, previous, momentum)
		floats.AddScaledTo(ahead, floats.ScaleTo(ahead, 1+momentum, misfit), -momentum, earlier)
		misfit, earlier = earlier, misfit
		var (
			next           lowrank.Factors
			residual, move float64
		)
		for tau *= backtrack; ; tau = min(tau/backtrack, 1) {
			if err := svd.update(filledMatrix{&problem, y, 1 / tau, ahead}, wanted); err != nil {
				return nil, err
			}
			next = svd.shrink(mu/tau, wanted)
			residual, move = r.misfit(misfit, next), factorDistance(next, y, r.Threads)
			// For least squares the model bounds the loss if ‖A(X − Y)‖² ≤ τ·‖X − Y‖².
			if tau == 1 || floats.Distance(misfit, ahead, 2) <= math.Sqrt(tau)*move {
				break
			}
		}
		if rank := next.U.RawMatrix().Cols; rank < wanted {
			wanted = rank + 1
		} else {
			wanted = rank + rankStep
		}
		previous, tBefore, t = r.Factors, t, (1+math.Sqrt(1+4*t*t))/2
		change := math.Abs(residual - r.Residual)
		done, err = r.accept(ctx, next, residual, 1/tau)
		// Until μ is at rest, a pause says nothing of the final problem.
		if !done && mu == lastMu {
			size := max(1, floats.Norm(dense.Data(next.V), 2))
			done = r.below(solver.SmallStep, move/size, r.Tolerance) ||
				r.below(solver.SmallDecrease, change, 5*r.Tolerance)
		}
	}
	return &r.Result, err
}

// extrapolateFactors returns x + momentum·(x − previous).
func extrapolateFactors(x, previous lowrank.Factors, momentum float64) lowrank.Factors {
	if momentum == 0 {
		return x
	}
	var forward, backward, u, v mat.Dense
	forward.Scale(1+momentum, x.V)
	backward.Scale(-momentum, previous.V)
	u.Augment(x.U, previous.U)
	v.Augment(&forward, &backward)
	return lowrank.Factors{U: &u, V: &v}
}

func factorDistance(a, b lowrank.Factors, threads int) float64 {
	inner := func(x, y lowrank.Factors) float64 {
		return dense.Dot(dense.TMul(x.U, y.U, threads), dense.TMul(x.V, y.V, threads))
	}
	return math.Sqrt(max(0, inner(a, a)-2*inner(a, b)+inner(b, b)))
}

// trackedSVD follows the leading singular triplets of a matrix that changes
// slowly, by subspace iteration from the last right vectors.
type trackedSVD struct {
	lowrank.SVD
	rng *rand.Rand
}

func (s *trackedSVD) update(z filledMatrix, wanted int) (err error) {
	const spare, passes = 5, 2
	_, rows, columns := z.Entries.Dims()
	span := dense.Random(columns, min(wanted+spare, rows, columns), s.rng)
	if s.V != nil {
		span.Copy(s.V)
	}
	var x lowrank.Factors
	for range passes {
		if x, err = z.sweep(span); err != nil {
			return err
		}
		var ok bool
		span, ok = dense.Orthonormal(x.V, z.Threads)
		if !ok {
			return solver.ErrNotFinite
		}
	}
	s.U, s.V, s.Values, err = dense.ExpandedSVD(x.U, dense.TMul(x.V, span, z.Threads), span, z.Threads)
	return err
}

// shrink lowers at most limit singular values by threshold, and drops the rest. The result's U is orthonormal.
func (s *trackedSVD) shrink(threshold float64, limit int) lowrank.Factors {
	rank := 1
	for rank < min(limit, len(s.Values)) && s.Values[rank] > threshold {
		rank++
	}
	leading := func(m *mat.Dense) *mat.Dense { return mat.DenseCopyOf(m.Slice(0, m.RawMatrix().Rows, 0, rank)) }
	x := lowrank.Factors{U: leading(s.U), V: leading(s.V)}
	x.V.Apply(func(_, j int, v float64) float64 { return v * max(0, s.Values[j]-threshold) }, x.V)
	return x
}
