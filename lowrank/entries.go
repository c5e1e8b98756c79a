package lowrank

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/solve/iterate"
)

// Entry is a place in a matrix, counted from 0.
type Entry struct{ Row, Column int32 }

// Entries is the operator of matrix completion, which picks some entries. It
// never forms the whole matrix. A row or a column without any entry is no error:
// the data say nothing of it, and it keeps about the means that Start gave it.
type Entries struct {
	rows, columns, threads int
	// Row i has the cells in [starts[i], starts[i+1]).
	starts []int32
	cells  []cell
	// band holds some rows of the matrix, where so many entries are picked that dense products win.
	band []float64
}

// cell is an entry's column, and its place in the user's list.
type cell struct{ column, index int32 }

const bandRows = 192

// NewEntries prepares the operator of entries, which may come in any order and
// may repeat. threads limits its parallel work; 0 uses every core.
func NewEntries(rows, columns int, entries []Entry, threads int) (*Entries, error) {
	if rows < 1 || columns < 1 || len(entries) == 0 || max(rows, columns, len(entries)) >= math.MaxInt32 {
		return nil, iterate.BadProblem("%d entries of a %d × %d matrix: each must be from 1 to 2^31 − 2",
			len(entries), rows, columns)
	}
	o := &Entries{
		rows: rows, columns: columns, threads: threads,
		starts: make([]int32, rows+2), cells: make([]cell, len(entries)),
	}
	for k, e := range entries {
		if e.Row < 0 || int(e.Row) >= rows || e.Column < 0 || int(e.Column) >= columns {
			return nil, iterate.BadProblem("entry %d is (%d, %d), outside the %d × %d matrix",
				k, e.Row, e.Column, rows, columns)
		}
		o.starts[int(e.Row)+2]++
	}
	for i := range rows {
		o.starts[i+2] += o.starts[i+1]
	}
	for k, e := range entries {
		o.cells[o.starts[e.Row+1]] = cell{e.Column, int32(k)}
		o.starts[e.Row+1]++
	}
	const denseShare = 0.15
	if float64(len(entries)) > denseShare*float64(rows)*float64(columns) && rows > bandRows {
		o.band = make([]float64, bandRows*columns)
	}
	return o, nil
}

// Dims returns the number of entries, and the shape of the matrix.
func (o *Entries) Dims() (values, rows, columns int) { return len(o.cells), o.rows, o.columns }

func (o *Entries) row(i int) []cell { return o.cells[o.starts[i]:o.starts[i+1]] }

// eachBand visits the first row of each band, with a view of its room.
func (o *Entries) eachBand(visit func(first int, band gemm.View)) {
	for first := 0; first < o.rows; first += bandRows {
		visit(first, gemm.Compact(o.band, min(bandRows, o.rows-first), o.columns))
	}
}

func rowsOf(m *mat.Dense, first, count int) gemm.View {
	return gemm.Of(m.Slice(first, first+count, 0, m.RawMatrix().Cols).(*mat.Dense))
}

// eachRow spreads the rows over the threads.
func (o *Entries) eachRow(visit func(i int)) {
	const tasks = 64
	parallel.For(o.threads, tasks, func(_, task int) {
		for i, to := parallel.Span(o.rows, tasks, task); i < to; i++ {
			visit(i)
		}
	})
}

// Forward sets dst to the entries of U·Vᵀ.
func (o *Entries) Forward(dst []float64, x Factors) {
	if o.band == nil {
		o.eachRow(func(i int) {
			u := x.U.RawRowView(i)
			for _, c := range o.row(i) {
				dst[c.index] = floats.Dot(u, x.V.RawRowView(int(c.column)))
			}
		})
		return
	}
	o.eachBand(func(first int, band gemm.View) {
		gemm.Mul(band, rowsOf(x.U, first, band.Rows), gemm.Of(x.V).T(), o.threads)
		for i := range band.Rows {
			for _, c := range o.row(first + i) {
				dst[c.index] = o.band[i*o.columns+int(c.column)]
			}
		}
	})
}

// Adjoint multiplies the factors by the matrix that has y at the entries, and 0 elsewhere.
func (o *Entries) Adjoint(dst Factors, y []float64, x Factors) {
	for _, product := range []*mat.Dense{dst.U, dst.V} {
		if product != nil {
			product.Zero()
		}
	}
	if o.band != nil {
		o.addInBands(dst, y, x)
		return
	}
	// Every row adds to the same rows of dst.V, so each product is one task.
	parallel.For(o.threads, 2, func(_, task int) {
		for i := range o.rows {
			switch {
			case task == 0 && dst.U != nil:
				sum := dst.U.RawRowView(i)
				for _, c := range o.row(i) {
					floats.AddScaled(sum, y[c.index], x.V.RawRowView(int(c.column)))
				}
			case task == 1 && dst.V != nil:
				u := x.U.RawRowView(i)
				for _, c := range o.row(i) {
					floats.AddScaled(dst.V.RawRowView(int(c.column)), y[c.index], u)
				}
			}
		}
	})
}

func (o *Entries) addInBands(dst Factors, y []float64, x Factors) {
	o.eachBand(func(first int, band gemm.View) {
		clear(o.band)
		for i := range band.Rows {
			for _, c := range o.row(first + i) {
				o.band[i*o.columns+int(c.column)] += y[c.index]
			}
		}
		if dst.U != nil {
			gemm.AddMul(rowsOf(dst.U, first, band.Rows), band, gemm.Of(x.V), o.threads)
		}
		if dst.V != nil {
			gemm.AddMul(gemm.Of(dst.V), band.T(), rowsOf(x.U, first, band.Rows), o.threads)
		}
	})
}

// subtractMeans takes from each value its row's mean plus its column's, less that
// of all, and returns the matrix of those. Hidden values are 0, and stay so.
func (o *Entries) subtractMeans(values []float64, mask iterate.Mask) Factors {
	seen := 0.0
	for k := range values {
		if !mask.Hides(k) {
			seen++
		}
	}
	means := Factors{mat.NewDense(o.rows, 2, nil), mat.NewDense(o.columns, 2, nil)}
	mean, sums, counts := floats.Sum(values)/seen, make([]float64, o.columns), make([]float64, o.columns)
	for i := range o.rows {
		var sum, count float64
		for _, c := range o.row(i) {
			if !mask.Hides(int(c.index)) {
				sum += values[c.index] - mean
				sums[c.column] += values[c.index] - mean
				count++
				counts[c.column]++
			}
		}
		means.U.SetRow(i, []float64{mean + sum/max(1, count), 1})
	}
	for j, sum := range sums {
		means.V.SetRow(j, []float64{1, sum / max(1, counts[j])})
	}
	for i := range o.rows {
		for _, c := range o.row(i) {
			values[c.index] -= means.At(i, int(c.column))
		}
	}
	mask.Clear(values)
	return means
}
