package cmat

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// Lanczos finds the largest eigenvalues of a Hermitian operator that is known
// only by its action. It keeps one vector for each step.
type Lanczos struct {
	// MaxSteps limits the applications of the operator; 0 means 100. It is
	// raised to Count, since each pair needs a step.
	MaxSteps int
	// Tolerance ends the search once the top pair's residual is at most
	// Tolerance times the largest magnitude of a Ritz value.
	Tolerance float64
	// Count is the number of pairs to return; 0 means 1.
	Count int
	// Enough, if not 0, is a value above which the caller needs the top pair only roughly.
	Enough float64
}

const (
	defaultLanczosSteps = 100
	// These leave a direction that is good enough to start a fit from.
	roughTolerance, roughSteps = 0.1, 8
	// closedSpace is the relative length at which a new direction is rounding error.
	closedSpace = 64 * epsilon
)

// Ritz holds approximate eigenpairs. Only the first is tested for convergence,
// and a repeated eigenvalue may appear just once.
type Ritz struct {
	// Values descend. There are fewer than Count if the Krylov space closed.
	Values []float64
	// Vectors has an orthonormal column for each value.
	Vectors *mat.CDense
	// Residual is ‖A·v − θ·v‖ of the first pair.
	Residual float64
	// Steps counts the applications of the operator.
	Steps int
}

// Largest returns the algebraically largest Ritz pairs of the Krylov space of
// start. apply must set dst = A·src and leave src alone. Reaching MaxSteps is
// not an error: Residual tells how good the answer is.
func (l Lanczos) Largest(ctx context.Context, apply func(dst, src []complex128), start []complex128) (Ritz, error) {
	count := max(1, l.Count)
	limit := min(max(cmp.Or(max(l.MaxSteps, 0), defaultLanczosSteps), count), len(start))

	next, length := slices.Clone(start), Norm(start)
	if !(length > 0) || math.IsInf(length, 0) {
		return Ritz{}, errors.New("the start of the eigenvalue search is zero or not finite")
	}
	var (
		basis         [][]complex128
		diagonal, off []float64
	)
	for {
		if err := ctx.Err(); err != nil {
			return Ritz{}, err
		}
		v := next
		Scale(1/length, v)
		basis = append(basis, v)
		next = memory.Make[complex128](len(v))
		apply(next, v)
		diagonal = append(diagonal, RealDot(v, next))
		orthogonalize(next, basis)
		length = Norm(next)
		off = append(off, length)

		// The residual of a pair is length times the last element of its eigenvector.
		steps := len(basis)
		ends := identityRows(steps, steps-1)
		values, err := tridiagonalEigen(diagonal, off, ends)
		if err != nil || math.IsNaN(length) || math.IsInf(length, 0) {
			return Ritz{}, errors.New("the operator returned NaN or an infinity")
		}
		scale := max(math.Abs(values[0]), math.Abs(values[steps-1]))
		residual := length * math.Abs(ends[0][0])
		if l.Enough != 0 && values[0] > l.Enough {
			l.Tolerance, limit = max(l.Tolerance, roughTolerance), min(limit, max(steps, count, roughSteps))
		}
		if steps == limit || length <= closedSpace*scale || steps >= count && residual <= l.Tolerance*scale {
			return ritzPairs(basis, diagonal, off, min(count, steps))
		}
	}
}

// orthogonalize removes from x its part in the span of basis. In exact
// arithmetic the last two vectors would do. A pass over all of them removes
// the rounding errors, and is repeated if it cancelled much of x itself.
func orthogonalize(x []complex128, basis [][]complex128) {
	for _, v := range slices.Backward(basis[max(0, len(basis)-2):]) {
		addMultiple(x, -Dot(v, x), v)
	}
	for range 2 {
		before := Norm(x)
		for _, v := range basis {
			addMultiple(x, -Dot(v, x), v)
		}
		if Norm(x) > before/math.Sqrt2 {
			return
		}
	}
}

func ritzPairs(basis [][]complex128, diagonal, off []float64, count int) (Ritz, error) {
	steps, n := len(basis), len(basis[0])
	weights := identityRows(steps, 0)
	values, err := tridiagonalEigen(diagonal, off, weights)
	if err != nil {
		return Ritz{}, err
	}
	vectors := New(n, count)
	data := Data(vectors)
	parallel.Ranges(n, 1+taskLength/count/4, func(from, to int) {
		for k, v := range basis {
			for j := range count {
				weight := weights[j][k]
				for i := from; i < to; i++ {
					data[i*count+j] += times(weight, v[i])
				}
			}
		}
	})
	return Ritz{
		Values:   values[:count],
		Vectors:  vectors,
		Residual: off[steps-1] * math.Abs(weights[0][steps-1]),
		Steps:    steps,
	}, nil
}
