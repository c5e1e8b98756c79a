package baseline

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

// LanczosSettings steer LanczosSVD.
type LanczosSettings struct {
	// Tolerance bounds ‖Aᵀ·u − σ·v‖/σ₁ for each triplet.
	Tolerance float64
	Seed      uint64
	Threads   int
}

// LanczosSVD is our implementation of the truncated SVD by Golub-Kahan-Lanczos
// bidiagonalization, with full reorthogonalization and no restarts. The matrix
// must be compact and not wide. Each step multiplies one vector by it and one by
// its transpose. Like any method of one vector, it can miss copies of a repeated value.
func LanczosSVD(
	ctx context.Context, matrix *mat.Dense, rank int, settings LanczosSettings,
) (svd lowrank.SVD, steps int, err error) {
	rows, columns := matrix.Dims()
	if rank < 1 || rank > columns || columns > rows {
		return svd, 0, iterate.BadProblem("rank %d of a %d × %d matrix: need 1 ≤ rank ≤ columns ≤ rows",
			rank, rows, columns)
	}
	a, rng := vectorList{dense.Data(matrix), columns, settings.Threads}, rand.New(rand.NewPCG(settings.Seed, 4))
	b := bidiagonalization{
		left: vectorList{nil, rows, settings.Threads}, right: vectorList{nil, columns, settings.Threads},
	}
	b.right.extend(make([]float64, columns), rng)
	var earlier []float64
	for nextTest := rank; ctx.Err() == nil; {
		u := a.dots(b.right.at(steps))
		if steps > 0 {
			floats.AddScaled(u, -b.above[steps-1], b.left.at(steps-1))
		}
		alpha, beta := b.left.extend(u, rng), 0.0
		if steps+1 < columns {
			v := a.combine(b.left.at(steps))
			floats.AddScaled(v, -alpha, b.right.at(steps))
			beta = b.right.extend(v, rng)
		}
		if math.IsNaN(alpha+beta) || math.IsInf(alpha+beta, 0) {
			return svd, steps, solver.ErrNotFinite
		}
		b.diagonal, b.above = append(b.diagonal, alpha), append(b.above, beta)
		steps++
		if steps < min(nextTest, columns) {
			continue
		}
		// Two values closer than the tolerance pass for one, until further steps part
		// them. So the values must also stand from one test to the next.
		values := b.convergedValues(rank, settings.Tolerance)
		confirmed := values != nil && earlier != nil &&
			floats.Distance(values, earlier, math.Inf(1)) <= settings.Tolerance*values[0]
		if steps == columns || confirmed {
			svd, err = b.triplets(rank)
			return svd, steps, err
		}
		earlier = values
		// A test costs O(steps²), so they thin out, at the price of up to 4% more steps.
		nextTest = steps + 1 + steps/50
	}
	return svd, steps, ctx.Err()
}

// bidiagonalization holds A·V = U·B and Aᵀ·U = V·Bᵀ + β·v·eᵀ, where β ends above and v ends right.
type bidiagonalization struct {
	left, right     vectorList
	diagonal, above []float64
}

// decompose returns the values of B = P·Σ·Qᵀ. It multiplies the row p by P and
// the square qt by Qᵀ; either may be nil.
func (b *bidiagonalization) decompose(p, qt []float64) (values []float64, ok bool) {
	order := len(b.diagonal)
	values = slices.Clone(b.diagonal)
	return values, gonum.Implementation{}.Dbdsqr(blas.Upper, order, len(qt)/order, len(p)/order, 0,
		values, slices.Clone(b.above), qt, order, p, order, nil, 1, make([]float64, 4*order))
}

// convergedValues returns the leading values, or nil if one is not yet within the
// tolerance. The residual of a triplet is β times its element in the last row of P.
func (b *bidiagonalization) convergedValues(rank int, tolerance float64) []float64 {
	last := len(b.diagonal) - 1
	row := make([]float64, last+1)
	row[last] = 1
	values, ok := b.decompose(row, nil)
	if !ok || b.above[last]*floats.Norm(row[:rank], math.Inf(1)) > tolerance*values[0] {
		return nil
	}
	return values[:rank]
}

// triplets gets P from B·Q, which is cheaper than rotating it along. A value at
// the level of rounding has no direction there, and gets a left vector of zeros.
func (b *bidiagonalization) triplets(rank int) (lowrank.SVD, error) {
	order, threads := len(b.diagonal), b.left.threads
	qt := dense.Data(dense.Identity(order, order, 0))
	values, ok := b.decompose(nil, qt)
	q, p := mat.DenseCopyOf(mat.NewDense(rank, order, qt[:rank*order]).T()), mat.NewDense(order, rank, nil)
	for i := range order {
		row := floats.ScaleTo(p.RawRowView(i), b.diagonal[i], q.RawRowView(i))
		if i+1 < order {
			floats.AddScaled(row, b.above[i], q.RawRowView(i+1))
		}
		for j := range row {
			if values[j] > 1e-13*values[0] {
				row[j] /= values[j]
			} else {
				row[j] = 0
			}
		}
	}
	if !ok {
		return lowrank.SVD{}, solver.ErrNotFinite
	}
	return lowrank.SVD{
		U: dense.TMul(b.left.first(order), p, threads),
		V: dense.TMul(b.right.first(order), q, threads), Values: values[:rank],
	}, nil
}

// vectorList holds vectors of one length end to end. Its products are bound by
// memory, so gemm's packing would only slow them.
type vectorList struct {
	data            []float64
	length, threads int
}

func (l *vectorList) at(i int) []float64 { return l.data[i*l.length:][:l.length] }

func (l *vectorList) first(count int) *mat.Dense {
	return mat.NewDense(count, l.length, l.data[:count*l.length])
}

// split gives each useful thread a span of [0, total).
func (l *vectorList) split(total int, visit func(from, to int)) {
	const worthAThread = 1 << 16
	parts := min(parallel.Threads(l.threads), 1+len(l.data)/worthAThread)
	parallel.For(parts, parts, func(_, part int) { visit(parallel.Span(total, parts, part)) })
}

func (l *vectorList) dots(x []float64) []float64 {
	products := make([]float64, len(l.data)/l.length)
	l.split(len(products), func(from, to int) {
		for i := from; i < to; i++ {
			products[i] = floats.Dot(l.at(i), x)
		}
	})
	return products
}

func (l *vectorList) combine(weights []float64) []float64 {
	sum := make([]float64, l.length)
	l.split(l.length, func(from, to int) {
		for i, weight := range weights {
			floats.AddScaled(sum[from:to], weight, l.at(i)[from:to])
		}
	})
	return sum
}

// extend appends the direction of x that the orthonormal list lacks, and returns
// the length of x along it. If there is none, a random direction takes its place.
func (l *vectorList) extend(x []float64, rng *rand.Rand) float64 {
	// Gram-Schmidt repeats only after cancellation, and twice is enough.
	for range 2 {
		before := floats.Norm(x, 2)
		floats.Sub(x, l.combine(l.dots(x)))
		if after := floats.Norm(x, 2); after > before/math.Sqrt2 || math.IsNaN(after) {
			floats.Scale(1/after, x)
			l.data = append(l.data, x...)
			return after
		}
	}
	l.extend(dense.Data(dense.Random(1, l.length, rng)), rng)
	return 0
}
