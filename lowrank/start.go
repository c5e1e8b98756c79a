package lowrank

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/internal/solve/admm"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/solver"
)

// curvatureOf returns ‖A(X)‖²/‖X‖² for a random X of low rank, over the values that have weight.
func curvatureOf(operator Operator, mask iterate.Mask, seed uint64) float64 {
	const rank = 8
	count, rows, columns := operator.Dims()
	rng, values := rand.New(rand.NewPCG(seed, 1)), make([]float64, count)
	x := Factors{dense.Random(rows, rank, rng), dense.Random(columns, rank, rng)}
	operator.Forward(values, x)
	mask.Clear(values)
	return cmp.Or(floats.Dot(values, values)/dense.Dot(dense.TMul(x.U, x.U, 1), dense.TMul(x.V, x.V, 1)), 1)
}

// guess is the matrix A*(weights) + offset.U·offset.Vᵀ. The offset may be absent.
type guess struct {
	operator Operator
	weights  []float64
	offset   Factors
	threads  int
}

func (g guess) times(v *mat.Dense) *mat.Dense {
	_, rows, _ := g.operator.Dims()
	product := mat.NewDense(rows, v.RawMatrix().Cols, nil)
	g.operator.Adjoint(Factors{U: product}, g.weights, Factors{V: v})
	if g.offset.U != nil {
		product.Add(product, dense.Mul(g.offset.U, dense.TMul(g.offset.V, v, g.threads), g.threads))
	}
	return product
}

func (g guess) transposeTimes(u *mat.Dense) *mat.Dense {
	_, _, columns := g.operator.Dims()
	product := mat.NewDense(columns, u.RawMatrix().Cols, nil)
	g.operator.Adjoint(Factors{V: product}, g.weights, Factors{U: u})
	if g.offset.U != nil {
		product.Add(product, dense.Mul(g.offset.V, dense.TMul(g.offset.U, u, g.threads), g.threads))
	}
	return product
}

// Start returns the factors that Solve starts from, with the singular values
// shared evenly: the truncated SVD of A*(B)/L, by randomized subspace iteration.
// For Entries the matrix is that of the data, with row and column means in the
// gaps. For a robust loss the data are first clipped, so that outliers cannot steer it.
// Values of weight 0 count as gaps.
func Start(ctx context.Context, problem Problem, settings Settings) (Factors, error) {
	problem, err := problem.prepared()
	if err != nil {
		return Factors{}, err
	}
	g := guess{operator: problem.Operator, weights: slices.Clone(problem.Data), threads: settings.Threads}
	if _, squared := problem.Loss.(solver.Squared); !squared {
		admm.Clip(g.weights)
	}
	mask := iterate.MaskOf(problem.Loss)
	if entries, ok := problem.Operator.(*Entries); ok {
		g.offset = entries.subtractMeans(g.weights, mask)
	} else if problem.Curvature > 0 {
		floats.Scale(1/problem.Curvature, g.weights)
	} else {
		floats.Scale(1/curvatureOf(problem.Operator, mask, settings.Seed), g.weights)
	}
	const spare, passes = 10, 3
	_, rows, columns := problem.Operator.Dims()
	x := Factors{
		V: dense.Random(columns, min(problem.Rank+spare, rows, columns), rand.New(rand.NewPCG(settings.Seed, 2))),
	}
	for range passes {
		var ok bool
		x.U, ok = dense.Orthonormal(g.times(x.V), g.threads)
		if ok {
			x.V, ok = dense.Orthonormal(g.transposeTimes(x.U), g.threads)
		}
		if !ok || ctx.Err() != nil {
			return Factors{}, cmp.Or(ctx.Err(), solver.ErrNotFinite)
		}
	}
	svd, err := g.project(x)
	if err != nil {
		return Factors{}, err
	}
	return svd.balanced(problem.Rank), nil
}

// SVD is a truncated singular value decomposition, U·diag(Values)·Vᵀ.
type SVD struct {
	// U and V have orthonormal columns.
	U, V *mat.Dense
	// Values descend.
	Values []float64
}

// project returns the SVD of the guess within the spans of orthonormal factors.
func (g guess) project(x Factors) (svd SVD, err error) {
	svd.U, svd.V, svd.Values, err = dense.ExpandedSVD(x.U, dense.TMul(x.U, g.times(x.V), g.threads), x.V, g.threads)
	return svd, err
}

// balanced returns the leading columns. None gets a weight of 0, or it could never grow.
func (s SVD) balanced(rank int) Factors {
	scaled := func(m *mat.Dense) *mat.Dense {
		rows, _ := m.Dims()
		leading := mat.DenseCopyOf(m.Slice(0, rows, 0, rank))
		leading.Apply(func(_, j int, v float64) float64 {
			return v * math.Sqrt(max(s.Values[j], 1e-8*s.Values[0]))
		}, leading)
		return leading
	}
	return Factors{scaled(s.U), scaled(s.V)}
}

// RayleighRitz returns the SVD of a matrix within the spans of the factors. For
// factors that fit the matrix by least squares, that is its truncated SVD.
func RayleighRitz(matrix *mat.Dense, x Factors, threads int) (SVD, error) {
	if matrix == nil || x.U == nil || !hasShape(x.U, matrix.RawMatrix().Rows, x.U.RawMatrix().Cols) ||
		!hasShape(x.V, matrix.RawMatrix().Cols, x.U.RawMatrix().Cols) {
		return SVD{}, iterate.BadProblem("the factors do not have the shape of the matrix")
	}
	u, okU := dense.Orthonormal(x.U, threads)
	v, okV := dense.Orthonormal(x.V, threads)
	rows, columns := matrix.Dims()
	if raw := matrix.RawMatrix(); raw.Stride != raw.Cols {
		matrix = mat.DenseCopyOf(matrix)
	}
	if !okU || !okV || !finite(dense.Dot(matrix, matrix)) {
		return SVD{}, solver.ErrNotFinite
	}
	return guess{
		operator: Identity{Rows: rows, Columns: columns, Threads: threads},
		weights:  dense.Data(matrix), threads: threads,
	}.project(Factors{u, v})
}
