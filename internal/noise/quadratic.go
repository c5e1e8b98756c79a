package noise

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Quadratic is the gradient of a loss and the Gauss-Newton part of its Hessian.
type Quadratic struct {
	Gradient []float64
	// Hessian holds its rows one after the other.
	Hessian []float64
}

// NewQuadratic returns zeros in the coordinates of so many qubits, with or without the terms of pairs.
func NewQuadratic(qubits int, pairs bool) Quadratic { return zeros(coordinates{qubits}.count(pairs)) }

func zeros(size int) Quadratic { return Quadratic{make([]float64, size), make([]float64, size*size)} }

func (q Quadratic) row(i int) []float64 { return q.Hessian[i*len(q.Gradient):][:len(q.Gradient)] }

// Add adds a quadratic in some of the coordinates.
func (q Quadratic) Add(coordinates []int, part Quadratic) {
	for i, coordinate := range coordinates {
		q.Gradient[coordinate] += part.Gradient[i]
		row := q.row(coordinate)
		for j, value := range part.row(i) {
			row[coordinates[j]] += value
		}
	}
}

// AddValue adds the loss of one prediction, given by its slope and curvature. The prediction
// has the derivative byNoise in each of the coordinates, and byFloor in the floor.
func (q Quadratic) AddValue(coordinates []int, byNoise, byFloor, slope, curvature float64) {
	floor := q.row(FloorCoordinate)
	q.Gradient[FloorCoordinate] += slope * byFloor
	floor[FloorCoordinate] += curvature * byFloor * byFloor
	for _, i := range coordinates {
		row := q.row(i)
		q.Gradient[i] += slope * byNoise
		row[FloorCoordinate] += curvature * byNoise * byFloor
		floor[i] = row[FloorCoordinate]
		for _, j := range coordinates {
			row[j] += curvature * byNoise * byNoise
		}
	}
}

// In returns the quadratic in the rates of a family, with the floor after them.
func (q Quadratic) In(f Family) Quadratic {
	c, effects := coordinates{f.Qubits}, make([][]effect, f.Size())
	f.walk(func(rate int, s source) {
		if s.sites == nil {
			effects[rate] = append(effects[rate], c.ofDamping(s.position)...)
		} else {
			effects[rate] = append(effects[rate], c.ofError(s.sites)...)
		}
	})
	effects = append(effects, []effect{{FloorCoordinate, 1}})
	result, half := zeros(len(effects)), make([]float64, len(q.Gradient))
	for i, own := range effects {
		clear(half)
		for _, e := range own {
			result.Gradient[i] += e.amount * q.Gradient[e.coordinate]
			floats.AddScaled(half, e.amount, q.row(e.coordinate))
		}
		for j, others := range effects[:i+1] {
			sum := 0.0
			for _, e := range others {
				sum += e.amount * half[e.coordinate]
			}
			result.row(i)[j], result.row(j)[i] = sum, sum
		}
	}
	return result
}

// Change returns that of the loss over a step.
func (q Quadratic) Change(step []float64) (change float64) {
	for i, length := range step {
		change += length * (q.Gradient[i] + floats.Dot(q.row(i), step)/2)
	}
	return change
}

// Minimize moves x, at which the quadratic was taken, to the least of it within 0 ≤ x ≤ upper,
// and returns the decrease. It changes one unknown at a time, which leaves exact zeros and
// does not mind that many errors act alike on a given state.
func (q Quadratic) Minimize(x, upper []float64, tolerance float64) (decrease float64) {
	return MinimizeBand(x, upper, q.Gradient, func(i int) (int, []float64) { return 0, q.row(i) }, tolerance)
}

// MinimizeBand is Quadratic.Minimize for a Hessian whose rows are 0 outside a run of columns from first on.
func MinimizeBand(
	x, upper, gradient []float64, rowOf func(i int) (first int, row []float64), tolerance float64,
) (decrease float64) {
	const mostSweeps = 1000
	slope := slices.Clone(gradient)
	for sweep := range mostSweeps {
		gained := 0.0
		for i := range x {
			// The ridge holds still an unknown that the data do not see.
			const ridge = 1
			first, row := rowOf(i)
			curvature := row[i-first] + ridge
			if step := min(max(x[i]-slope[i]/curvature, 0), upper[i]) - x[i]; step != 0 {
				gained -= step * (slope[i] + step*curvature/2)
				x[i] += step
				floats.AddScaled(slope[first:][:len(row)], step, row)
			}
		}
		decrease += gained
		// What is left is about the last gain, times the sweeps so far.
		if gained*float64(sweep+1) <= max(tolerance, decrease/100) {
			break
		}
	}
	return decrease
}
