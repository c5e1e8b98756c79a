package pool

import (
	"maps"
	"math"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// Weighting says what a file gives beside each value.
type Weighting int

// A value has no weight, or its standard error, or the number of its shots. Each tells more than the one before.
const (
	Unweighted Weighting = iota
	ByStderr
	ByShots
)

// Averager builds a record, and averages the rows that repeat an observable.
type Averager struct {
	weighting Weighting
	// record, weights and firstRuns list every row, until Average folds the repeats into their first.
	record measure.Expectations
	// weights has the stderr or the shots of each observable, if there is a weighting.
	weights []float64
	// plain averages, for repeated observables, the rows that have no weight.
	plain map[int32]mean
	// firstRuns has the run of each observable's first row, and repeats all rows of those that have several.
	firstRuns []uint32
	repeats   map[int32][]agreement.Value
}

type mean struct{ sum, rows float64 }

// NewAverager starts a record whose values come with weights of one kind.
func NewAverager(weighting Weighting) *Averager {
	return &Averager{
		weighting: weighting, plain: make(map[int32]mean),
		repeats: make(map[int32][]agreement.Value),
	}
}

// Average returns the record with each observable once, as a table of its rows would give it.
func Average(record *measure.Expectations) *measure.Expectations {
	averager := NewAverager(weightingOf(record))
	averager.addAll(record, func(row int) int { return row })
	record = averager.Average(record.Origin, record.Stderr != nil)
	averager.Examine(record, nil)
	return record
}

func weightingOf(record *measure.Expectations) Weighting {
	switch {
	case record.Shots != nil:
		return ByShots
	case record.Stderr != nil:
		return ByStderr
	}
	return Unweighted
}

func (r *Averager) addAll(record *measure.Expectations, runOf func(row int) int) {
	for k, observable := range record.Observables {
		weight := 0.0
		switch r.weighting {
		case ByShots:
			weight = record.Shots[k]
		case ByStderr:
			weight = record.Stderr[k]
		}
		r.Add(observable, record.Values[k], weight, uint32(runOf(k)))
	}
}

func joinValues(parts []Part, origin measure.Origin) *measure.Expectations {
	if len(parts) == 1 {
		return parts[0].Record.(*measure.Expectations)
	}
	weighting := ByShots
	for _, part := range parts {
		weighting = min(weighting, weightingOf(part.Record.(*measure.Expectations)))
	}
	averager := NewAverager(weighting)
	for i, part := range parts {
		averager.addAll(part.Record.(*measure.Expectations), func(int) int { return i })
	}
	all := averager.Average(origin, weighting != Unweighted)
	observables, repeats := averager.repeated()
	doubtPooling(&all.Origin, parts, agreement.OfValues(observables, repeats, len(parts)))
	return all
}

// ShotError is √((1 − m²)/N), the standard error of the mean of N shots of ±1.
// m = value·N/(N + 2) is Laplace's estimate of the mean: with the value itself,
// a few shots that happen to agree would claim to be exact.
func ShotError(value, shots float64) float64 {
	if shots == 0 {
		return 0
	}
	m := min(math.Abs(value), 1) * shots / (shots + 2)
	return math.Sqrt((1 - m) * (1 + m) / shots)
}

// Add takes one row. A weight of 0 stands for none. The run is its entry in a file, or its file among several.
func (r *Averager) Add(observable pauli.String, value, weight float64, run uint32) {
	r.record.Observables = tally.Push(r.record.Observables, observable)
	r.record.Values, r.firstRuns = tally.Push(r.record.Values, value), tally.Push(r.firstRuns, run)
	if r.weighting != Unweighted {
		r.weights = tally.Push(r.weights, weight)
	}
}

// fold leaves each observable once, in the order in which they first came.
func (r *Averager) fold() {
	observables, values := r.record.Observables, r.record.Values
	keys := make([]uint64, len(observables))
	const taskRows = 1 << 14
	parallel.Ranges(len(keys), taskRows, func(from, to int) {
		for row := from; row < to; row++ {
			keys[row] = tally.KeyOf(observables[row])
		}
	})
	// The entry of a first row becomes its place in the record.
	places, distinct := tally.Firsts(keys)
	if distinct == len(keys) {
		return
	}
	var kept int32
	for row, first := range places {
		weight := 0.0
		if r.weighting != Unweighted {
			weight = r.weights[row]
		}
		if int(first) != row {
			r.addRepeat(places[first], values[row], weight, r.firstRuns[row])
			continue
		}
		observables[kept], values[kept], r.firstRuns[kept] = observables[row], values[row], r.firstRuns[row]
		if r.weighting != Unweighted {
			r.weights[kept] = weight
		}
		places[row] = kept
		kept++
	}
	r.record.Observables, r.record.Values = slices.Clone(observables[:kept]), slices.Clone(values[:kept])
	if r.weighting != Unweighted {
		r.weights = slices.Clone(r.weights[:kept])
	}
}

// addRepeat takes a further row of observable k.
func (r *Averager) addRepeat(k int32, value, weight float64, run uint32) {
	if r.repeats[k] == nil && r.weighting == Unweighted {
		r.remember(k, r.record.Values[k], 0, r.firstRuns[k])
	} else if r.repeats[k] == nil {
		r.remember(k, r.record.Values[k], r.weights[k], r.firstRuns[k])
	}
	r.remember(k, value, weight, run)
	if _, ok := r.plain[k]; !ok && (r.weighting == Unweighted || r.weights[k] == 0) {
		r.plain[k] = mean{sum: r.record.Values[k], rows: 1}
	}
	if weight == 0 {
		r.plain[k] = mean{sum: r.plain[k].sum + value, rows: r.plain[k].rows + 1}
		return
	}
	r.merge(k, value, weight)
}

func (r *Averager) remember(k int32, value, weight float64, run uint32) {
	row := agreement.Value{Run: int(run), Value: value, Stderr: weight}
	if r.weighting == ByShots {
		row.Stderr, row.Shots = 0, weight
	}
	r.repeats[k] = append(r.repeats[k], row)
}

// repeated returns the observables that have several rows, and those. The identity needs no measurement.
func (r *Averager) repeated() (observables []pauli.String, repeats [][]agreement.Value) {
	for _, k := range slices.Sorted(maps.Keys(r.repeats)) {
		if observable := r.record.Observables[k]; observable.Weight() > 0 {
			observables, repeats = append(observables, observable), append(repeats, r.repeats[k])
		}
	}
	return observables, repeats
}

// merge averages a value into observable k, by its shots or by 1/stderr².
func (r *Averager) merge(k int32, value, weight float64) {
	old := r.weights[k]
	share := 1.0
	switch {
	case old == 0:
		r.weights[k] = weight
	case r.weighting == ByShots:
		r.weights[k], share = old+weight, weight/(old+weight)
	default:
		// Ratios to the hypotenuse neither overflow nor underflow, as 1/stderr² can.
		ratio := old / math.Hypot(old, weight)
		r.weights[k], share = weight*ratio, ratio*ratio
	}
	r.record.Values[k] += share * (value - r.record.Values[k])
}

// Examine adds a conflict to the averaged record of one file, if its repeats disagree.
func (r *Averager) Examine(record *measure.Expectations, labels *agreement.Labels) {
	observables, repeats := r.repeated()
	if conflict := agreement.InValues(observables, repeats, labels); conflict != "" {
		if record.Stderr == nil {
			conflict += " If it is one state, give the noise of its values in a stderr or a shots column."
		}
		record.Conflicts = append(record.Conflicts, conflict)
	}
}

// Average returns the record. It has standard errors only if withErrors is set.
func (r *Averager) Average(origin measure.Origin, withErrors bool) *measure.Expectations {
	r.fold()
	r.record.Origin = origin
	// A stated error of 0 counts as the smallest positive one, as it does in the fit.
	smallest := math.Inf(1)
	for _, weight := range r.weights {
		if weight > 0 {
			smallest = min(smallest, weight)
		}
	}
	for k, m := range r.plain {
		switch {
		case r.weighting == Unweighted || r.weights[k] == 0:
			r.record.Values[k] = m.sum / m.rows
		case r.weighting == ByStderr:
			r.merge(k, m.sum/m.rows, smallest/math.Sqrt(m.rows))
		}
	}
	if withErrors {
		r.record.Stderr = r.weights
	}
	if withErrors && r.weighting == ByShots {
		r.record.Shots = slices.Clone(r.weights)
		for k, shots := range r.weights {
			r.record.Stderr[k] = ShotError(r.record.Values[k], shots)
		}
		if note := "computed the standard errors from the shots"; !slices.Contains(r.record.Notes, note) {
			r.record.Notes = append(r.record.Notes, note)
		}
	}
	if len(r.repeats) > 0 {
		r.record.Notes = append(r.record.Notes, "averaged the rows that repeat an observable")
	}
	// A copy lets the repeats be collected.
	record := r.record
	return &record
}
