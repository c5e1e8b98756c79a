package cmat

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/qtomo/qtomo/internal/linalg/simd"
)

// maxSweeps bounds the work on one eigenvalue, which takes about two sweeps.
const maxSweeps = 100

// tridiagonalEigen returns the eigenvalues, descending, of the real symmetric
// matrix with the given diagonal and off-diagonal.
//
// tracked is nil, or has a row for each index. The rotations are applied to
// those rows and they are sorted with the values, so rows of the identity
// become the eigenvectors, and a part of each row becomes that part of them.
func tridiagonalEigen(diagonal, off []float64, tracked [][]float64) ([]float64, error) {
	q := newQL(diagonal, off)
	room := make([]simd.Rotation, len(diagonal))
	for s, ok := q.next(room); ok; s, ok = q.next(room) {
		for k := 0; tracked != nil && k < len(s.rotations); k++ {
			rotate(tracked[s.last-k-1], tracked[s.last-k], s.rotations[k])
		}
	}
	if q.err != nil {
		return nil, q.err
	}
	values, order := q.descending()
	for to, rows := 0, slices.Clone(tracked); to < len(rows); to++ {
		tracked[to] = rows[order[to]]
	}
	return values, nil
}

// ql diagonalizes a real symmetric tridiagonal matrix by implicit QL with Wilkinson's shift.
type ql struct {
	d, e []float64
	// An element of e up to tiny counts as zero. A test against the norm also splits a cluster
	// of zeros, which a test against the neighbours would chase into underflow.
	tiny float64
	// The eigenvalues before first are found, and the next one has had so many sweeps.
	first, sweeps int
	err           error
}

// sweep is one step of QL. Its rotation k mixes the rows last − k − 1 and last − k.
type sweep struct {
	last      int
	rotations []simd.Rotation
}

func newQL(diagonal, off []float64) ql {
	n := len(diagonal)
	both := make([]float64, 2*n)
	q := ql{d: both[:n], e: both[n:]}
	copy(q.d, diagonal)
	copy(q.e, off[:n-1])
	for i := range n {
		q.tiny = max(q.tiny, epsilon/2*(math.Abs(q.d[i])+math.Abs(q.e[i])))
	}
	if math.IsNaN(q.tiny) || math.IsInf(q.tiny, 0) {
		q.err = errNotFinite
	}
	return q
}

// next makes a sweep, and keeps its rotations at the start of room, which has a place for each row.
// It reports false when the matrix is diagonal or err is set.
func (q *ql) next(room []simd.Rotation) (sweep, bool) {
	for q.err == nil && q.first < len(q.d) {
		last := q.first
		for math.Abs(q.e[last]) > q.tiny {
			last++
		}
		switch {
		case last == q.first:
			q.first, q.sweeps = q.first+1, 0
		case q.sweeps == maxSweeps:
			q.err = errors.New("the eigenvalues did not converge")
		default:
			q.sweeps++
			return sweep{last, q.chase(last, room[:0])}, true
		}
	}
	return sweep{}, false
}

// chase moves the bulge of one shifted step from last up to first, and appends the rotations.
func (q *ql) chase(last int, rotations []simd.Rotation) []simd.Rotation {
	d, e, first := q.d, q.e, q.first
	ratio := (d[first+1] - d[first]) / (2 * e[first])
	shift := d[first] - e[first]/(ratio+math.Copysign(math.Hypot(ratio, 1), ratio))
	pivot := d[last] - shift
	sin, cos, moved := 1.0, 1.0, 0.0
	for i := last - 1; i >= first; i-- {
		bulge, coupling := sin*e[i], cos*e[i]
		// Hypot takes twice as long, and is needed only where the squares leave the range.
		radius := math.Sqrt(bulge*bulge + pivot*pivot)
		if radius < negligible || radius > 1/negligible {
			radius = math.Hypot(bulge, pivot)
		}
		e[i+1] = radius
		if radius == 0 { // The bulge underflowed, so the matrix splits here.
			d[i+1] -= moved
			e[last] = 0
			return rotations
		}
		sin, cos = bulge/radius, pivot/radius
		lower := d[i+1] - moved
		mixed := (d[i]-lower)*sin + 2*cos*coupling
		moved = sin * mixed
		d[i+1] = lower + moved
		pivot = cos*mixed - coupling
		rotations = append(rotations, simd.Rotation{Cos: cos, Sin: sin})
	}
	d[first] -= moved
	e[first], e[last] = pivot, 0
	return rotations
}

// descending returns the sorted eigenvalues, and the row that each came from.
func (q *ql) descending() (values []float64, order []int) {
	values, order = q.e, make([]int, len(q.d)) // Nothing is left of the off-diagonal.
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(q.d[j], q.d[i]) })
	for to, from := range order {
		values[to] = q.d[from]
	}
	return values, order
}

func rotate(x, y []float64, r simd.Rotation) {
	y = y[:len(x)]
	for k, a := range x {
		b := y[k]
		x[k], y[k] = r.Cos*a-r.Sin*b, r.Sin*a+r.Cos*b
	}
}

// identityRows returns the columns from first on of the n × n identity.
func identityRows(n, first int) [][]float64 {
	width := n - first
	rows, data := make([][]float64, n), make([]float64, n*width)
	for i := range rows {
		rows[i] = data[i*width:][:width]
		if i >= first {
			rows[i][i-first] = 1
		}
	}
	return rows
}
