package baseline

import (
	"cmp"
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

// Completion is a problem of matrix completion, with the limits of its solver.
// No entry may repeat, since the methods rely on ‖A‖ = 1.
type Completion struct {
	Entries       *lowrank.Entries
	Data          []float64
	Tolerance     float64
	MaxIterations int
	Threads       int
}

// completionRun keeps the records of one solver.
type completionRun struct {
	Completion
	lowrank.Result
	began    time.Time
	dataNorm float64
}

func (c Completion) begin() *completionRun {
	return &completionRun{Completion: c, began: time.Now(), dataNorm: cmp.Or(math.Sqrt(floats.Dot(c.Data, c.Data)), 1)}
}

// misfit sets dst to B − A(x), and returns its norm relative to B.
func (r *completionRun) misfit(dst []float64, x lowrank.Factors) float64 {
	r.Evaluations++
	r.Entries.Forward(dst, x)
	floats.SubTo(dst, r.Data, dst)
	return math.Sqrt(floats.Dot(dst, dst)) / r.dataNorm
}

// accept records the next iterate. It is done with an error, a fit or the last iteration.
func (r *completionRun) accept(ctx context.Context, x lowrank.Factors, residual, step float64) (done bool, err error) {
	if math.IsNaN(residual) || math.IsInf(residual, 0) {
		return true, solver.ErrNotFinite
	}
	size := residual * r.dataNorm
	r.Factors, r.Index, r.Residual, r.Loss = x, len(r.History), residual, size*size/2
	r.Step, r.Elapsed = step, time.Since(r.began)
	r.History = append(r.History, r.Iteration)
	r.Stop = solver.Stop{Reason: solver.IterationLimit, Iterations: r.Index}
	fitted := r.below(solver.SmallResidual, residual, r.Tolerance)
	return fitted || r.Index >= r.MaxIterations || ctx.Err() != nil, ctx.Err()
}

// below reports whether a rule holds, and if so makes it the reason to stop.
func (r *completionRun) below(reason solver.Reason, value, threshold float64) bool {
	stop, done := iterate.Below(reason, value, threshold)
	if done {
		r.Stop, r.Stop.Iterations = stop, r.Index
	}
	return done
}

// filledMatrix is U·Vᵀ + weight·A*(values), which is never formed.
type filledMatrix struct {
	*Completion
	x      lowrank.Factors
	weight float64
	values []float64
}

func (z filledMatrix) times(v *mat.Dense) *mat.Dense {
	product := dense.Mul(z.x.U, dense.TMul(z.x.V, v, z.Threads), z.Threads)
	sparse := mat.DenseCopyOf(product)
	z.Entries.Adjoint(lowrank.Factors{U: sparse}, z.values, lowrank.Factors{V: v})
	floats.AddScaled(dense.Data(product), z.weight, dense.Data(sparse))
	return product
}

func (z filledMatrix) transposeTimes(u *mat.Dense) *mat.Dense {
	product := dense.Mul(z.x.V, dense.TMul(z.x.U, u, z.Threads), z.Threads)
	sparse := mat.DenseCopyOf(product)
	z.Entries.Adjoint(lowrank.Factors{V: sparse}, z.values, lowrank.Factors{U: u})
	floats.AddScaled(dense.Data(product), z.weight, dense.Data(sparse))
	return product
}

// sweep returns the projection of the matrix on the span of its product with v. Its U is orthonormal.
func (z filledMatrix) sweep(v *mat.Dense) (lowrank.Factors, error) {
	u, ok := dense.Orthonormal(z.times(v), z.Threads)
	if !ok {
		return lowrank.Factors{}, solver.ErrNotFinite
	}
	return lowrank.Factors{U: u, V: z.transposeTimes(u)}, nil
}
