// Package direct finds what the data of a process say with no fit: its fidelity with a unitary, and
// how much of a channel the settings determine.
//
// With the Pauli transfer matrices R of the channel and U of the target, F = Σ U_QP·R_QP / n². An input
// is the tensor a = ⊗(1, r) of its Bloch vectors, and a setting measures (R·a)_Q for the n strings Q that
// have its axes on a subset of the qubits. Each estimate is a sum of those readings times scores.
package direct

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
)

// Fidelity returns the process fidelity of a valid record with a unitary of its width, or nil if the
// data do not bound it. No model of the noise enters. The only error is that of the context.
func Fidelity(
	ctx context.Context, record *measure.Process, target *mat.CDense, threads int,
) (*fidelity.Estimate, error) {
	e := &estimator{layout: newLayout(record), target: target, threads: threads}
	var best *fidelity.Estimate
	if frames, spanning := e.dualFrames(); spanning && e.isProduct() {
		best = e.complete(ctx, frames)
		if e.isEven() {
			// Least squares would gain next to nothing.
			return informative(best), ctx.Err()
		}
	} else if spanning && !e.projections && e.looksRandom() && e.blindSpot() == "" {
		best = e.sampled(ctx, frames)
		// Fewer settings than 4 inputs and 3 axes for each qubit do not span, so least squares would give a bound.
		if best != nil && !best.BoundOnly && float64(len(e.settings)) < math.Pow(4*3, float64(e.qubits)) {
			return informative(best), nil
		}
	}
	if other := e.leastSquares(ctx); isBetter(other, best) {
		best = other
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return informative(best), nil
}

// estimator is one computation of the direct fidelity. Its methods return nil where they do not
// apply, and once their context has ended.
type estimator struct {
	*layout
	target  *mat.CDense
	threads int
}

func width(e *fidelity.Estimate) float64 {
	if e == nil || math.IsNaN(e.High-e.Low) {
		return 1
	}
	return e.High - e.Low
}

// isBetter prefers an estimate to a mere bound, and then the narrower interval.
func isBetter(a, b *fidelity.Estimate) bool {
	if width(a) < 1 && width(b) < 1 && a.BoundOnly != b.BoundOnly {
		return b.BoundOnly
	}
	return width(a) < width(b)
}

func informative(e *fidelity.Estimate) *fidelity.Estimate {
	if width(e) >= 1 {
		return nil
	}
	return e
}
