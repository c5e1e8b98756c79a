// Package frame solves the dense least squares of a few qubits, for any measurements that are linear in the state.
package frame

import (
	"cmp"
	"context"
	"errors"
	"iter"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// The dense least squares of a frame has 4^d unknowns. Up to MaxQuickDim
// dimensions it takes milliseconds, and up to maxDim seconds.
const (
	MaxQuickDim = 16
	maxDim      = 32
)

// Reading is one measured number, whose mean is the product of Row with the
// Bloch tensor. The row is valid until the next reading.
type Reading struct {
	Row             []float64
	Value, Variance float64
}

// Frame is the pseudoinverse of the Gram matrix of some readings.
type Frame struct {
	// The columns of directions span what the readings see, with these eigenvalues.
	directions *mat.Dense
	strengths  []float64
	// Sum is Σ value·row.
	Sum []float64
}

// New returns the frame of readings in a dimension.
func New(dim int, readings iter.Seq[Reading]) (*Frame, error) {
	const batch = 256
	// gonum's eigenSolver is many times slower at a stride that is a power of two.
	size, order := dim*dim, dim*dim+1
	f, gram := &Frame{Sum: make([]float64, size)}, mat.NewDense(order, order, nil)
	rows := make([]float64, 0, batch*order)
	flush := func() {
		block := gemm.Compact(rows, len(rows)/order, order)
		gemm.AddMul(gemm.Of(gram), block.T(), block, 1)
		rows = rows[:0]
	}
	for r := range readings {
		floats.AddScaled(f.Sum, r.Value, r.Row)
		rows = append(append(rows, r.Row...), 0)
		if len(rows) == cap(rows) {
			flush()
		}
	}
	flush()
	var (
		eigen   mat.EigenSym
		vectors mat.Dense
	)
	if !eigen.Factorize(mat.NewSymDense(order, gram.RawMatrix().Data), true) {
		return nil, errors.New("the eigenvalues of the measurements' Gram matrix did not converge")
	}
	eigen.VectorsTo(&vectors)
	// Kets that were written with three digits leave no more than this in a blind direction.
	const blind = 1e-7
	f.strengths = eigen.Values(nil)
	for len(f.strengths) > 1 && f.strengths[0] <= blind*f.strengths[len(f.strengths)-1] {
		f.strengths = f.strengths[1:]
	}
	f.directions = vectors.Slice(0, size, order-len(f.strengths), order).(*mat.Dense)
	return f, nil
}

// Span counts the independent operators that the readings measure.
func Span(dim int, readings iter.Seq[Reading]) (float64, error) {
	f, err := New(dim, readings)
	if err != nil {
		return 0, err
	}
	return float64(len(f.strengths)), nil
}

// Solve returns the pseudoinverse times v, and whether v lies within the span.
func (f *Frame) Solve(v []float64) (solution []float64, within bool) {
	var along, result mat.VecDense
	along.MulVec(f.directions.T(), mat.NewVecDense(len(v), v))
	within = mat.Dot(&along, &along) >= (1-1e-9)*floats.Dot(v, v)
	floats.Div(along.RawVector().Data, f.strengths)
	result.MulVec(f.directions, &along)
	return result.RawVector().Data, within
}

// Invert returns the Bloch tensor that fits the readings by least squares.
func Invert(ctx context.Context, dim int, readings iter.Seq[Reading]) ([]float64, error) {
	if dim > maxDim {
		return nil, model.BadOptions("method linear is limited to 5 qubits for projections " +
			"and for bases other than X, Y and Z; use method gn")
	}
	f, err := New(dim, func(yield func(Reading) bool) {
		readings(func(r Reading) bool { return ctx.Err() == nil && yield(r) })
	})
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	tensor, _ := f.Solve(f.Sum)
	if !(tensor[0] > 0) {
		return nil, model.BadOptions("linear inversion of these data has no positive trace; use method gn")
	}
	return tensor, nil
}
