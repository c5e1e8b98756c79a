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

// AMA is our implementation of alternating minimization, as Tran-Dinh's paper
// states it for the squared loss. With T = U·Vᵀ − A*(A(U·Vᵀ) − B)/L,
//
//	U₊ = argmin ‖U·Vᵀ − T‖,   V₊ = argmin ‖U₊·Vᵀ − T‖.
//
// It needs the problem's Start and Curvature. Of the settings it reads Threads,
// Observe, MaxIterations and the two tolerances, which have no defaults here.
func AMA(ctx context.Context, problem lowrank.Problem, settings lowrank.Settings) (*lowrank.Result, error) {
	if problem.Start.U == nil || problem.Start.V == nil || !(problem.Curvature > 0) {
		return nil, iterate.BadProblem("AMA needs a Start and a positive Curvature")
	}
	began, result := time.Now(), &lowrank.Result{Factors: problem.Start}
	residual, dataNorm, change := make([]float64, len(problem.Data)), floats.Norm(problem.Data, 2), math.Inf(1)
	for ; ctx.Err() == nil; result.Index++ {
		problem.Operator.Forward(residual, result.Factors)
		floats.Sub(residual, problem.Data)
		square := floats.Dot(residual, residual)
		result.Loss, result.Residual = square/2, math.Sqrt(square)/cmp.Or(dataNorm, 1)
		result.Evaluations++
		err := iterate.Report(&result.Iteration, &result.History, began, settings.Observe, result.Factors)
		if err != nil {
			return result, err
		}

		stop, done := iterate.Below(solver.SmallResidual, result.Residual, settings.ResidualTolerance)
		if !done {
			stop, done = iterate.Below(solver.SmallStep, change, settings.StepTolerance)
		}
		if !done {
			stop, done = solver.Stop{Reason: solver.IterationLimit}, result.Index >= settings.MaxIterations
		}
		if done {
			stop.Iterations = result.Index
			result.Stop = stop
			return result, nil
		}

		floats.Scale(-1/problem.Curvature, residual)
		next, ok := amaSweep(problem.Operator, result.Factors, residual, settings.Threads)
		if !ok {
			return result, solver.ErrNotFinite
		}
		change = max(amaChange(result.U, next.U), amaChange(result.V, next.V))
		result.Factors, result.Step = next, 1
	}
	return result, ctx.Err()
}

// amaSweep fits U and then V to U·Vᵀ + A*(y). It reports false if they are not finite.
func amaSweep(operator lowrank.Operator, x lowrank.Factors, y []float64, threads int) (lowrank.Factors, bool) {
	inverseV, ok := dense.InverseGram(x.V, threads)
	if !ok {
		return x, false
	}
	product := lowrank.Factors{U: mat.DenseCopyOf(x.U), V: mat.DenseCopyOf(x.V)}
	operator.Adjoint(lowrank.Factors{U: product.U}, y, x)
	move := dense.Mul(product.U, inverseV, threads)
	u := mat.DenseCopyOf(x.U)
	floats.Add(dense.Data(u), dense.Data(move))

	inverseU, ok := dense.InverseGram(u, threads)
	if !ok {
		return x, false
	}
	// V₊ = V + (A*(y) − (U₊ − U)·Vᵀ)ᵀ·(U₊†)ᵀ. As a correction, its rounding shrinks with the residual.
	operator.Adjoint(lowrank.Factors{V: product.V}, y, lowrank.Factors{U: u})
	floats.Sub(dense.Data(product.V), dense.Data(dense.Mul(x.V, dense.TMul(move, u, threads), threads)))
	v := dense.Mul(product.V, inverseU, threads)
	floats.Add(dense.Data(v), dense.Data(x.V))
	return lowrank.Factors{U: u, V: v}, true
}

func amaChange(from, to *mat.Dense) float64 {
	return floats.Distance(dense.Data(from), dense.Data(to), 2) / cmp.Or(math.Sqrt(dense.Dot(from, from)), 1)
}
