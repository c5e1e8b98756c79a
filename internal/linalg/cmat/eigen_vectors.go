package cmat

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

const (
	// Up to this order, panels and blocks cost more than they save.
	maxUnblocked = 24
	// A batch of rotations has room for so many of the longest sweeps. It shares the second cache with a panel.
	batchSweeps = 16
)

// unblockedEigen returns the eigenvalues of T and the eigenvectors of A, one vector at a time.
func (t *reduction) unblockedEigen() ([]float64, *mat.CDense, error) {
	n := len(t.diagonal)
	rows := identityRows(n, 0)
	values, err := tridiagonalEigen(t.diagonal, t.off, rows)
	if err != nil {
		return nil, nil, err
	}
	var space [maxUnblocked]complex128
	var reflectors [maxUnblocked][]complex128
	for k := range n - 1 {
		reflectors[k] = t.vector(k)
	}
	vectors, x := make([]complex128, n*n), space[:n]
	for j := range n {
		for i, z := range rows[j] {
			x[i] = times(z, t.phases[i])
		}
		for k := n - 2; k >= 0; k-- {
			applyReflector(x[k+1:], reflectors[k])
		}
		for i, element := range x {
			vectors[i*n+j] = element
		}
	}
	return values, mat.NewCDense(n, n, vectors), nil
}

// batch is some sweeps, and the memory of their rotations.
type batch struct {
	sweeps []sweep
	space  []simd.Rotation
}

// record replaces the sweeps with the next ones of q.
func (b *batch) record(q *ql) {
	b.sweeps = b.sweeps[:0]
	for room := b.space; len(room) >= len(q.d); {
		s, ok := q.next(room)
		if !ok {
			return
		}
		b.sweeps, room = append(b.sweeps, s), room[len(s.rotations):]
	}
}

// phasedEigen returns the eigenvalues of T, and diag(phases) times its eigenvectors.
// Those are the rows of a matrix that is kept in panels of columns, which rotate independently.
func (t *reduction) phasedEigen(w watch) ([]float64, *mat.CDense, error) {
	n, tier := len(t.diagonal), simd.Active()
	width := tier.RotatedColumns()
	panels := (n + width - 1) / width
	z := simd.Aligned(panels * n * width)
	panelOf := func(column int) []float64 { return z[column/width*n*width:][:n*width] }
	columnsPerTask := (rowsPerTask(n) + width - 1) / width * width
	parallel.Ranges(n, columnsPerTask, func(from, to int) {
		for i := from; i < to; i++ {
			panelOf(i)[i*width+i%width] = 1
		}
	})

	q := newQL(t.diagonal, t.off)
	due, next := batch{space: make([]simd.Rotation, batchSweeps*n)}, batch{space: make([]simd.Rotation, batchSweeps*n)}
	for due.record(&q); len(due.sweeps) > 0; due, next = next, due {
		left := float64(n-q.first) / float64(n)
		if err := w.reached(1 - left*left); err != nil {
			return nil, nil, err
		}
		// The sweeps are serial, so the first task finds the next batch while the others apply this one.
		parallel.Each(1+(n+columnsPerTask-1)/columnsPerTask, func(task int) {
			if task == 0 {
				next.record(&q)
				return
			}
			for column := (task - 1) * columnsPerTask; column < min(task*columnsPerTask, n); column += width {
				panel := panelOf(column)
				for _, s := range due.sweeps {
					tier.RotateRows(panel, s.last, s.rotations)
				}
			}
		})
	}
	if q.err != nil {
		return nil, nil, q.err
	}

	values, order := q.descending()
	vectors := New(n, n)
	parallel.Ranges(n, columnsPerTask, func(from, to int) {
		for i := from; i < to; i++ {
			out, column := row(vectors.RawCMatrix(), i), panelOf(i)[i%width:]
			for j, source := range order {
				out[j] = times(column[source*width], t.phases[i])
			}
		}
	})
	return values, vectors, nil
}

// transformBack multiplies x by H₀·H₁⋯, a block of reflectors at a time.
func (t *reduction) transformBack(x *mat.CDense, w watch) error {
	n := len(t.diagonal)
	size := blockSize(n)
	block := newReflectors(n-1, size, n)
	for first := (n - 2) / size * size; first >= 0; first -= size {
		rows, count := n-1-first, min(size, n-1-first)
		adjoint := block.reset(rows, count).RawCMatrix()
		parallel.Ranges(count, rowsPerTask(rows), func(from, to int) {
			for k := from; k < to; k++ {
				out := row(adjoint, k)
				clear(out[:k])
				for i, element := range t.vector(first + k) {
					out[k+i] = conj(element)
				}
			}
		})
		block.apply(subMatrix(x, first+1, 0, rows, n))
		share := float64(rows) / float64(n-1)
		if err := w.reached(share * share); err != nil {
			return err
		}
	}
	return nil
}
