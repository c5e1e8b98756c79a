package cmat

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// maxSweeps bounds the work on one eigenvalue, which takes about two sweeps.
const maxSweeps = 100

// tridiagonalEigen returns the eigenvalues, descending, of the real symmetric
// matrix with the given diagonal and off-diagonal, by implicit QL with
// Wilkinson's shift.
//
// tracked is nil, or has a row for each index. The rotations are applied to
// those rows and they are sorted with the values, so rows of the identity
// become the eigenvectors, and a part of each row becomes that part of them.
func tridiagonalEigen(diagonal, off []float64, tracked [][]float64) ([]float64, error) {
	n := len(diagonal)
	d, e := slices.Clone(diagonal), make([]float64, n)
	copy(e, off[:n-1])
	norm := 0.0
	for i := range d {
		norm = max(norm, math.Abs(d[i])+math.Abs(e[i]))
	}
	if math.IsNaN(norm) || math.IsInf(norm, 0) {
		return nil, errNotFinite
	}
	for first := range n {
		for sweeps := 0; ; sweeps++ {
			// A test against the norm also splits a cluster of zeros, which
			// a test against the neighbours would chase into underflow.
			last := first
			for math.Abs(e[last]) > epsilon/2*norm {
				last++
			}
			if last == first {
				break
			}
			if sweeps == maxSweeps {
				return nil, errors.New("the eigenvalues did not converge")
			}
			sweepQL(d, e, first, last, tracked)
		}
	}
	return sortDescending(d, tracked), nil
}

// sweepQL chases the bulge of one shifted step from last up to first.
func sweepQL(d, e []float64, first, last int, tracked [][]float64) {
	ratio := (d[first+1] - d[first]) / (2 * e[first])
	shift := d[first] - e[first]/(ratio+math.Copysign(math.Hypot(ratio, 1), ratio))
	pivot := d[last] - shift
	sin, cos, moved := 1.0, 1.0, 0.0
	for i := last - 1; i >= first; i-- {
		bulge, coupling := sin*e[i], cos*e[i]
		radius := math.Hypot(bulge, pivot)
		e[i+1] = radius
		if radius == 0 { // The bulge underflowed, so the matrix splits here.
			d[i+1] -= moved
			e[last] = 0
			return
		}
		sin, cos = bulge/radius, pivot/radius
		lower := d[i+1] - moved
		mixed := (d[i]-lower)*sin + 2*cos*coupling
		moved = sin * mixed
		d[i+1] = lower + moved
		pivot = cos*mixed - coupling
		if tracked != nil {
			rotate(tracked[i], tracked[i+1], cos, sin)
		}
	}
	d[first] -= moved
	e[first], e[last] = pivot, 0
}

func rotate(x, y []float64, cos, sin float64) {
	y = y[:len(x)]
	for k, a := range x {
		b := y[k]
		x[k], y[k] = cos*a-sin*b, sin*a+cos*b
	}
}

// sortDescending returns the sorted values, and moves tracked along with them.
func sortDescending(values []float64, tracked [][]float64) []float64 {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[j], values[i]) })
	sorted, rows := make([]float64, len(values)), slices.Clone(tracked)
	for to, from := range order {
		sorted[to] = values[from]
		if tracked != nil {
			tracked[to] = rows[from]
		}
	}
	return sorted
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
