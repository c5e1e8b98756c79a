package agreement

import (
	"cmp"
	"math"
	"slices"

	"github.com/qtomo/qtomo/pauli"
)

// Value is one measurement of an observable. It has shots, a standard error, or neither.
type Value struct {
	Run                  int
	Value, Stderr, Shots float64
}

// nominalShots stands in where values come without errors. With roughSlack, repeats
// of 50 shots or more agree.
const nominalShots = 100

// OfValues tests the repeats of observables, in runs numbered below runs.
func OfValues(observables []pauli.String, repeats [][]Value, runs int) *Test {
	largestError, onlySigns := 0.0, true
	for _, values := range repeats {
		for _, v := range values {
			largestError, onlySigns = max(largestError, v.Stderr), onlySigns && math.Abs(v.Value) == 1
		}
	}
	t, unknownShots := &Test{rough: true, runs: runs}, float64(nominalShots)
	if largestError == 0 {
		t.step = 1
	}
	if onlySigns {
		unknownShots = 1
	}
	for k, values := range repeats {
		series := binomialSeries(values, unknownShots)
		if largestError > 0 {
			series = gaussianSeries(values, largestError)
		}
		series = merged(series)
		t.add(observables[k], series)
		t.sums = append(t.sums, &observableSum{setting: observables[k], slope: t.slopeOf(series)})
	}
	return t
}

// binomialSeries has the readings of −1 in each run.
func binomialSeries(values []Value, unknownShots float64) []cell {
	var odd, total float64
	series := make([]cell, len(values))
	for i, v := range values {
		shots := cmp.Or(v.Shots, unknownShots)
		series[i] = cell{v.Run, shots * (1 - max(-1, min(v.Value, 1))) / 2, shots}
		odd, total = odd+series[i].excess, total+shots
	}
	share := odd / total
	for i, c := range series {
		series[i] = cell{c.run, c.excess - c.variance*share, c.variance * share * (1 - share)}
	}
	return series
}

// gaussianSeries has (value − mean)/stderr². An error of 0 comes from shots that all
// agreed by chance, so it counts as the largest of the series, or else of all.
func gaussianSeries(values []Value, largestError float64) []cell {
	// roundingError keeps the last bits of exact values from counting as a difference.
	const roundingError = 1e-9
	largest := 0.0
	for _, v := range values {
		largest = max(largest, v.Stderr)
	}
	var sum, total float64
	series := make([]cell, len(values))
	for i, v := range values {
		stderr := max(cmp.Or(v.Stderr, largest, largestError), roundingError)
		series[i] = cell{v.Run, v.Value, 1 / (stderr * stderr)}
		sum, total = sum+v.Value*series[i].variance, total+series[i].variance
	}
	for i, c := range series {
		series[i].excess = (c.excess - sum/total) * c.variance
	}
	return series
}

// merged adds up the cells of each run, and puts the runs in order.
func merged(series []cell) []cell {
	slices.SortStableFunc(series, func(a, b cell) int { return a.run - b.run })
	sums := series[:0]
	for _, c := range series {
		if last := len(sums) - 1; last >= 0 && sums[last].run == c.run {
			sums[last] = cell{c.run, sums[last].excess + c.excess, sums[last].variance + c.variance}
		} else {
			sums = append(sums, c)
		}
	}
	return sums
}

// InValues returns the conflict among the repeats of one file, or "". The Run of each value is its entry.
func InValues(observables []pauli.String, repeats [][]Value, labels *Labels) string {
	rows := make([][]Row, len(repeats))
	for k, values := range repeats {
		for _, v := range values {
			rows[k] = append(rows[k], wholeRow(v.Run))
		}
	}
	return Conflict(rows, labels, true, func(p Partition) *Test {
		for k, values := range repeats {
			for i := range values {
				values[i].Run = int(p.Runs[k][i])
			}
		}
		return OfValues(observables, repeats, p.Count)
	})
}
