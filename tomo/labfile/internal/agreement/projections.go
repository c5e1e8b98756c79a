package agreement

import (
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// Projections holds the repeats of each projection. The source may be brighter in one
// run than in another, so a count has the mean exposure · rate of its projection ·
// brightness of its run + accidentals.
type Projections struct {
	record   *measure.Projections
	prepared notation.Prepared
	// repeats lists the rows of each projection that has several.
	repeats [][]int
}

// NewProjections finds the repeats. Detectors, if not nil, has the one that saw each row:
// those of one projection may differ in efficiency, and so do not repeat each other.
func NewProjections(record *measure.Projections, prepared notation.Prepared, detectors []int) Projections {
	type key struct {
		basisKey
		outcome  uint32
		detector int
	}
	var all [][]int
	index := make(map[key]int)
	for i, row := range record.Rows {
		k := key{basisKey: keyOf(prepared.At(i).Name, row.Basis), outcome: row.Outcome}
		if detectors != nil {
			k.detector = detectors[i]
		}
		if _, seen := index[k]; !seen {
			index[k], all = len(all), append(all, nil)
		}
		all[index[k]] = append(all[index[k]], i)
	}
	return Projections{record, prepared, slices.DeleteFunc(all, func(rows []int) bool { return len(rows) < 2 })}
}

// Conflict returns that among the rows of one file, or "". Each row is an entry.
func (p Projections) Conflict(labels *Labels) string {
	rows, runOf := make([][]Row, len(p.repeats)), make([]int, len(p.record.Rows))
	for k, repeats := range p.repeats {
		for _, row := range repeats {
			rows[k] = append(rows[k], wholeRow(row))
		}
	}
	return Conflict(rows, labels, true, func(partition Partition) *Test {
		for k, repeats := range p.repeats {
			for i, row := range repeats {
				runOf[row] = int(partition.Runs[k][i])
			}
		}
		return p.Test(runOf, partition.Count)
	})
}

// Test takes the run of each row of the record, numbered below runs.
func (p Projections) Test(runOf []int, runs int) *Test {
	t := &Test{step: 1, rough: true, runs: runs, ofGate: p.prepared != nil}
	rates, brightness := p.fit(runOf, runs)
	for k, repeats := range p.repeats {
		var series []cell
		for _, i := range repeats {
			row := p.record.Rows[i]
			mean := row.Exposure*rates[k]*brightness[runOf[i]] + row.Accidentals
			series = append(series, cell{runOf[i], row.Count - mean, mean})
		}
		series = merged(series)
		row := p.record.Rows[repeats[0]]
		name := afterInput{projectionName{p.record, repeats[0]}, p.prepared.At(repeats[0]).Name}
		t.add(name, series)
		if letters, ok := row.Basis.Letters(); ok {
			x, z := letters.Masks()
			for bit := range letters.Qubits() {
				t.addTo(observable{x & (1 << bit), z & (1 << bit)}, name, series, 1-2*float64(row.Outcome>>bit&1))
			}
		}
	}
	return t
}

// fit scales the rates and the brightnesses in turn to their sums. That is exact at once
// if every run has every projection with equal exposures, and else converges quickly.
func (p Projections) fit(runOf []int, runs int) (rates, brightness []float64) {
	const rounds = 30
	rates, brightness = make([]float64, len(p.repeats)), slices.Repeat([]float64{1}, runs)
	for range rounds {
		signals, exposures := make([]float64, runs), make([]float64, runs)
		for k, repeats := range p.repeats {
			var signal, exposure float64
			for _, i := range repeats {
				row := p.record.Rows[i]
				signal, exposure = signal+row.Count-row.Accidentals, exposure+row.Exposure*brightness[runOf[i]]
				signals[runOf[i]] += row.Count - row.Accidentals
			}
			rates[k] = ratio(signal, exposure)
			for _, i := range repeats {
				exposures[runOf[i]] += p.record.Rows[i].Exposure * rates[k]
			}
		}
		for run := range brightness {
			brightness[run] = ratio(signals[run], exposures[run])
		}
	}
	return rates, brightness
}

func ratio(signal, exposure float64) float64 {
	if signal <= 0 || exposure == 0 {
		return 0
	}
	return signal / exposure
}

type projectionName struct {
	record *measure.Projections
	row    int
}

func (p projectionName) String() string {
	if _, ok := p.record.Rows[p.row].Basis.Letters(); ok {
		return "projection " + p.record.Label(p.row)
	}
	return fmt.Sprintf("projection %d", p.row+1)
}
