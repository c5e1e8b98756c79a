package direct

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

const (
	// solvingBudget admits all settings of three qubits, and all projections of two.
	solvingBudget = 2e8
	// mostSolvedQubits is the last at which the transfer matrix is small.
	mostSolvedQubits = 4
)

// leastSquares estimates from any small design. The part of the target in the span of the settings is
// measured without bias, by the scores that have the least Σ score²/effort. The rest is unknown.
func (e *estimator) leastSquares(ctx context.Context) *fidelity.Estimate {
	if e.qubits > mostSolvedQubits {
		return nil
	}
	systems := e.systems(solvingBudget)
	if systems == nil {
		return nil
	}
	goal := e.transferMatrix()
	floats.Scale(e.traceShare(), goal)
	if e.projections {
		return e.solveProjections(systems[0], goal)
	}
	size := e.dim * e.dim
	scores, solved := rows(len(e.settings), e.dim), make([]bool, len(systems))
	parallel.For(e.threads, len(systems), func(_, i int) {
		if ctx.Err() != nil {
			return
		}
		s := systems[i]
		found, ok := e.solve(s, goal[s.from*size:s.to*size])
		if solved[i] = ok; ok {
			for j, r := range s.readings {
				scores[r.setting][r.subset] = found[0][j]
			}
		}
	})
	if slices.Contains(solved, false) {
		return nil
	}
	known, stderr := e.sumCounts(scores)
	return e.withUnknown(known, stderr, goal[size:])
}

func (e *estimator) solveProjections(s system, goal []float64) *fidelity.Estimate {
	overlap := append(goal[e.dim*e.dim:], e.traceShare())
	rate := make([]float64, len(overlap))
	rate[len(rate)-1] = 1
	scores, ok := e.solve(s, overlap, rate)
	if !ok || floats.Norm(rate, 2) > independent {
		return nil
	}
	if known, stderr, ok := e.sumProjections(scores[0], scores[1]); ok {
		return e.withUnknown(known, stderr, overlap)
	}
	return nil
}

// solve returns the scores of a system's readings for each goal, and leaves in it what they cannot reach.
func (l *layout) solve(s system, goals ...[]float64) (scores [][]float64, ok bool) {
	scores = rows(len(goals), len(s.readings))
	span := l.spanOf(s)
	if len(span) == 0 {
		return scores, true
	}
	weighted, roots := mat.NewDense(len(s.readings), len(span), nil), make([]float64, len(s.readings))
	for i, r := range s.readings {
		roots[i] = math.Sqrt(l.settings[r.setting].effort / l.settings[0].effort)
		floats.ScaleTo(weighted.RawRowView(i), roots[i], span.coordinates(l.equation(s, r)))
	}
	var (
		gram   mat.SymDense
		factor mat.Cholesky
	)
	gram.SymOuterK(1, weighted.T())
	if !factor.Factorize(&gram) || factor.Cond() > 1/(independent*independent) {
		return nil, false
	}
	for i, goal := range goals {
		var multipliers mat.VecDense
		if factor.SolveVecTo(&multipliers, mat.NewVecDense(len(span), span.coordinates(goal))) != nil {
			return nil, false
		}
		mat.NewVecDense(len(roots), scores[i]).MulVec(weighted, &multipliers)
		floats.Mul(scores[i], roots)
		span.removeFrom(goal)
	}
	return scores, true
}

// withUnknown bounds the part of U/n² that the settings do not reach.
func (l *layout) withUnknown(known, stderr float64, rest []float64) *fidelity.Estimate {
	// That part need not consist of whole strings, so only its length is of use.
	unknown := fidelity.Term{Weight: floats.Dot(rest, rest) / l.traceShare(), Size: math.MaxFloat32}
	estimate := fidelity.Partial(known, l.guess(known, unknown), threshold.Confidence*stderr, unknown)
	estimate.BoundOnly = unknown.Weight > threshold.Uncovered
	return estimate
}

// guess takes the unknown strings to have faded as much as the known ones.
func (l *layout) guess(known float64, unknown fidelity.Term) float64 {
	ratio := (known - l.traceShare()) / max(1-l.traceShare()-unknown.Weight, threshold.Uncovered)
	return unknown.Weight * min(max(ratio, 0), 1)
}

// transferMatrix returns U_QP = tr(Uᴴ·Q·U·P)/n, row by row.
func (e *estimator) transferMatrix() []float64 {
	size := e.dim * e.dim
	matrix, unit := make([]float64, size*size), make([]float64, size)
	observable, half := cmat.New(e.dim, e.dim), cmat.New(e.dim, e.dim)
	for row := range size {
		clear(unit)
		unit[row] = 1 / float64(e.dim)
		bloch.ToMatrix(observable, unit)
		cmat.Mul(half, observable, e.target)
		cmat.AdjointMul(observable, e.target, half)
		bloch.FromMatrix(matrix[row*size:][:size], observable)
	}
	return matrix
}
