package tomo

import (
	"errors"
	"iter"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/gemm"
	"github.com/qtomo/qtomo/measure"
)

// The dense least squares of a frame has 4^d unknowns. Up to maxQuickFrame
// dimensions it takes milliseconds, and up to maxFrame seconds.
const (
	maxQuickFrame = 16
	maxFrame      = 32
)

// reading is one measured number, whose mean is the product of row with the
// Bloch tensor. The row is valid until the next reading.
type reading struct {
	row             []float64
	value, variance float64
}

// mixedProjector adds weight·Π of each outcome xor flip to a cleared row.
func mixedProjector(row []float64, p measure.Projection) []float64 {
	if p.Crosstalk == nil {
		return bloch.Projector(row, p.Basis, p.Outcome)
	}
	row = append(row[:0], make([]float64, len(p.Crosstalk)*len(p.Crosstalk))...)
	var pure []float64
	for flip, weight := range p.Crosstalk {
		pure = bloch.Projector(pure, p.Basis, p.Outcome^uint32(flip))
		floats.AddScaled(row, weight, pure)
	}
	return row
}

// readings are of the state times the unknown rate.
func (m *projectionsModel) readings(yield func(reading) bool) {
	var row []float64
	for _, p := range m.rows {
		// Only ratios matter, and these keep the squares within range.
		exposure := p.Exposure / m.rows[0].Exposure
		row = mixedProjector(row, p)
		if !yield(reading{row, (p.Count - p.Accidentals) / exposure, max(p.Count, 1) / (exposure * exposure)}) {
			return
		}
	}
}

func (m *countsModel) readings(yield func(reading) bool) {
	var row []float64
	frequencies := make([]float64, m.facts.dim)
	for k, setting := range m.settings {
		m.unfolded(frequencies, k)
		for outcome, frequency := range frequencies {
			row = bloch.Projector(row, setting.Basis, uint32(outcome))
			if !yield(reading{row: row, value: frequency / m.shots[k]}) {
				return
			}
		}
	}
}

// frame is the pseudoinverse of the Gram matrix of some readings.
type frame struct {
	// The columns of directions span what the readings see, with these eigenvalues.
	directions *mat.Dense
	strengths  []float64
	// sum is Σ value·row.
	sum []float64
}

func newFrame(dim int, readings iter.Seq[reading]) (*frame, error) {
	const batch = 256
	// gonum's eigensolver is many times slower at a stride that is a power of two.
	size, order := dim*dim, dim*dim+1
	f, gram := &frame{sum: make([]float64, size)}, mat.NewDense(order, order, nil)
	rows := make([]float64, 0, batch*order)
	flush := func() {
		block := gemm.Compact(rows, len(rows)/order, order)
		gemm.AddMul(gemm.Of(gram), block.T(), block, 1)
		rows = rows[:0]
	}
	for r := range readings {
		floats.AddScaled(f.sum, r.value, r.row)
		if rows = append(append(rows, r.row...), 0); len(rows) == cap(rows) {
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
	for f.strengths[0] <= blind*f.strengths[len(f.strengths)-1] {
		f.strengths = f.strengths[1:]
	}
	f.directions = vectors.Slice(0, size, order-len(f.strengths), order).(*mat.Dense)
	return f, nil
}

func frameSpan(dim int, readings iter.Seq[reading]) (float64, error) {
	f, err := newFrame(dim, readings)
	if err != nil {
		return 0, err
	}
	return float64(len(f.strengths)), nil
}

// solve returns the pseudoinverse times v, and whether v lies within the span.
func (f *frame) solve(v []float64) (solution []float64, within bool) {
	var along, result mat.VecDense
	along.MulVec(f.directions.T(), mat.NewVecDense(len(v), v))
	within = mat.Dot(&along, &along) >= (1-1e-9)*floats.Dot(v, v)
	floats.Div(along.RawVector().Data, f.strengths)
	result.MulVec(f.directions, &along)
	return result.RawVector().Data, within
}
