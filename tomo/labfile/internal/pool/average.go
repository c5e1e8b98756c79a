package pool

import (
	"math"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// Weighting says what a file gives beside each value.
type Weighting int

// A value has no weight, or its standard error, or the number of its shots.
const (
	Unweighted Weighting = iota
	ByStderr
	ByShots
)

// Averager builds a record, and averages the rows that repeat an observable.
type Averager struct {
	weighting Weighting
	record    measure.Expectations
	// index finds an observable in record by its two masks.
	index map[uint64]int32
	// weights has the stderr or the shots of each observable, if there is a weighting.
	weights []float64
	// plain averages, for repeated observables, the rows that have no weight.
	plain   map[int32]mean
	repeats bool
	scatter Repeats
}

type mean struct{ sum, rows float64 }

// NewAverager starts a record whose values come with weights of one kind.
func NewAverager(weighting Weighting) *Averager {
	return &Averager{weighting: weighting, index: make(map[uint64]int32), plain: make(map[int32]mean)}
}

// Average returns the record with each observable once, as a table of its rows
// would give it, and with an assumption if the repeats contradict each other.
func Average(record *measure.Expectations) *measure.Expectations {
	record, repeats := averageRepeats(record)
	repeats.Warn(record)
	return record
}

func averageRepeats(record *measure.Expectations) (*measure.Expectations, Repeats) {
	weighting, weights := ByStderr, record.Stderr
	if record.Shots != nil {
		weighting, weights = ByShots, record.Shots
	} else if weights == nil {
		weighting, weights = Unweighted, make([]float64, len(record.Values))
	}
	r := NewAverager(weighting)
	for k, observable := range record.Observables {
		r.Add(observable, record.Values[k], weights[k])
	}
	return r.Finish(record.Origin, weighting != Unweighted)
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

// Add takes one row. A weight of 0 stands for none.
func (r *Averager) Add(observable pauli.String, value, weight float64) {
	x, z := observable.Masks()
	key := uint64(x)<<32 | uint64(z)
	k, repeated := r.index[key]
	if !repeated {
		r.index[key] = int32(len(r.record.Values))
		r.record.Observables = append(r.record.Observables, observable)
		r.record.Values = append(r.record.Values, value)
		if r.weighting != Unweighted {
			r.weights = append(r.weights, weight)
		}
		return
	}
	r.repeats = true
	if _, ok := r.plain[k]; !ok && (r.weighting == Unweighted || r.weights[k] == 0) {
		r.plain[k] = mean{sum: r.record.Values[k], rows: 1}
	}
	if weight == 0 {
		r.plain[k] = mean{sum: r.plain[k].sum + value, rows: r.plain[k].rows + 1}
		return
	}
	switch mean, old := r.record.Values[k], r.weights[k]; {
	case old == 0:
	case r.weighting == ByShots:
		r.scatter.add(k, shotsChiSquare(mean, old, value, weight))
	default:
		r.scatter.add(k, errorsChiSquare(mean, old, value, weight))
	}
	r.merge(k, value, weight)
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

// Finish returns the record and the scatter of its repeats. The record has
// standard errors only if withErrors is set.
func (r *Averager) Finish(origin measure.Origin, withErrors bool) (*measure.Expectations, Repeats) {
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
	if r.repeats {
		r.record.Notes = append(r.record.Notes, "averaged the rows that repeat an observable")
	}
	// A copy lets the index be collected.
	record := r.record
	return &record, r.scatter
}
