package labfile

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qtomo/qtomo/internal/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

var (
	pauliRole = table.Role{
		Kind:      table.Text,
		Names:     []string{"pauli", "paulis", "paulistring", "paulioperator", "pauliword", "observable", "observables", "operator"},
		Fallbacks: []string{"setting", "basis", "label", "term", "op", "measurement"},
	}
	valueRole = table.Role{
		Kind:      table.Fraction,
		Names:     []string{"value", "values", "expectation", "expectations", "expectationvalue", "expectationvalues", "expval", "expvalue", "ev", "evs"},
		Fallbacks: []string{"mean", "average", "avg", "estimate", "exp"},
	}
	stderrRole = table.Role{
		Kind:      table.Fraction,
		Names:     []string{"stderr", "stderror", "standarderror", "sem", "se", "uncertainty"},
		Fallbacks: []string{"error", "errors", "err"},
	}
	// spreadRole has names that some use for the error of the mean, and others
	// for the spread of single shots.
	spreadRole = table.Role{
		Kind:  table.Fraction,
		Names: []string{"std", "stds", "stddev", "stdev", "sd", "standarddeviation", "sigma", "σ"},
	}
	shotsRole = table.Role{
		Kind:      table.Amount,
		Names:     []string{"shots", "nshots", "numshots", "totalshots"},
		Fallbacks: []string{"samples", "repetitions", "totalcounts"},
	}
)

// isExpectations refuses a table with outcomes, whose values would be those of
// single outcomes and not of observables.
func isExpectations(h *table.Header) bool {
	return h.Has(pauliRole) && h.Has(valueRole) && (h.IsAssigned(valueRole) || !h.Has(table.Role{Names: outcomeRole.Names}))
}

// weighting says what a table gives beside each value.
type weighting int

const (
	unweighted weighting = iota
	byStderr
	byShots
)

// expectationReader builds a record, and averages the rows that repeat an observable.
type expectationReader struct {
	t                         *table.Table
	observe                   observableReader
	observable, value, weight table.Column
	weighting                 weighting

	record measure.Expectations
	// index finds an observable in record by its two masks.
	index map[uint64]int32
	// weights has the stderr or the shots of each observable, if there is a weighting.
	weights []float64
	// plain averages, for repeated observables, the rows that have no weight.
	plain   map[int32]mean
	repeats bool
	// blankLine is the first line that lacks its weight, and filled tells that some row has one.
	blankLine int
	filled    bool
}

type mean struct{ sum, rows float64 }

// observableReader reads the cell whose value is that of coefficient × observable.
type observableReader func(*table.Table, table.Column) (observable pauli.String, coefficient float64, err error)

func readExpectations(t *table.Table) (measure.Record, error) {
	letters := letterColumn{noun: "observable", alphabet: "I, X, Y or Z"}
	record, err := readValues(t, func(t *table.Table, column table.Column) (pauli.String, float64, error) {
		letters.column = column
		observable, err := letters.read(t)
		return observable, 1, err
	})
	if err != nil {
		return nil, err
	}
	return record, nil
}

func readValues(t *table.Table, observe observableReader) (*measure.Expectations, error) {
	r := &expectationReader{t: t, observe: observe, index: make(map[uint64]int32), plain: make(map[int32]mean)}
	if err := r.findColumns(); err != nil {
		return nil, err
	}
	for t.Next() {
		if err := r.readRow(); err != nil {
			return nil, err
		}
	}
	if err := t.Err(); err != nil {
		return nil, err
	}
	return r.finish(), nil
}

func (r *expectationReader) findColumns() error {
	var pauliErr, valueErr, weightErr error
	r.observable, pauliErr = r.t.Find(pauliRole)
	r.value, valueErr = r.t.Find(valueRole)
	switch h := r.t.Header; {
	case h.IsAssigned(stderrRole), h.Has(stderrRole) && !h.IsAssigned(shotsRole):
		r.weighting = byStderr
		r.weight, weightErr = r.t.Find(stderrRole)
	case h.Has(shotsRole):
		r.weighting = byShots
		r.weight, weightErr = r.t.Find(shotsRole)
	case h.Has(spreadRole):
		r.weighting = byStderr
		r.weight, weightErr = r.t.Find(spreadRole)
		r.record.Assumptions = append(r.record.Assumptions, fmt.Sprintf(
			"read column %s as the standard error of the value, not the spread of single shots; if that is right, name it stderr", table.Quote(h.Cells[r.weight])))
	}
	return cmp.Or(pauliErr, valueErr, weightErr)
}

func (r *expectationReader) readRow() error {
	observable, coefficient, err := r.observe(r.t, r.observable)
	if err != nil {
		return err
	}
	value, err := r.t.Number(r.value)
	if err != nil {
		return err
	}
	weight, err := r.readWeight(observable)
	if err != nil {
		return err
	}
	if value /= coefficient; r.weighting == byStderr {
		weight /= math.Abs(coefficient)
	}
	stderr := weight
	if r.weighting == byShots {
		stderr = shotError(value, weight)
	}
	if err := measure.CheckValue(observable, value, stderr); err != nil {
		return r.t.Errorf("%s: %w", observable, err)
	}
	r.add(observable, value, weight)
	return nil
}

// readWeight returns 0 where there is none. The column may be empty throughout,
// and for the identity, which needs no measurement.
func (r *expectationReader) readWeight(observable pauli.String) (float64, error) {
	if r.weighting == unweighted {
		return 0, nil
	}
	blank := r.t.Text(r.weight) == ""
	if observable.Weight() > 0 {
		if r.filled = r.filled || !blank; blank {
			r.blankLine = cmp.Or(r.blankLine, r.t.Line())
		}
	}
	switch {
	case r.filled && r.blankLine != 0:
		return 0, table.Errorf(r.blankLine, "column %s is empty here, but not in other rows; fill it in everywhere or nowhere", table.Quote(r.t.Header.Cells[r.weight]))
	case blank:
		return 0, nil
	case r.weighting == byStderr:
		return r.t.Number(r.weight)
	}
	shots, err := readWhole(r.t, r.weight, "shots")
	if err == nil && shots == 0 && observable.Weight() > 0 {
		err = r.t.Errorf("%s has 0 shots, so it has no value; remove the row", observable)
	}
	return shots, err
}

// shotError is √((1 − m²)/N), the standard error of the mean of N shots of ±1.
// m = value·N/(N + 2) is Laplace's estimate of the mean: with the value itself,
// a few shots that happen to agree would claim to be exact.
func shotError(value, shots float64) float64 {
	if shots == 0 {
		return 0
	}
	m := min(math.Abs(value), 1) * shots / (shots + 2)
	return math.Sqrt((1 - m) * (1 + m) / shots)
}

func (r *expectationReader) add(observable pauli.String, value, weight float64) {
	x, z := observable.Masks()
	key := uint64(x)<<32 | uint64(z)
	k, repeated := r.index[key]
	if !repeated {
		r.index[key] = int32(len(r.record.Values))
		r.record.Observables = append(r.record.Observables, observable)
		r.record.Values = append(r.record.Values, value)
		if r.weighting != unweighted {
			r.weights = append(r.weights, weight)
		}
		return
	}
	r.repeats = true
	if _, ok := r.plain[k]; !ok && (r.weighting == unweighted || r.weights[k] == 0) {
		r.plain[k] = mean{sum: r.record.Values[k], rows: 1}
	}
	if weight == 0 {
		r.plain[k] = mean{sum: r.plain[k].sum + value, rows: r.plain[k].rows + 1}
	} else {
		r.pool(k, value, weight)
	}
}

// pool averages a value into observable k, by its shots or by 1/stderr².
func (r *expectationReader) pool(k int32, value, weight float64) {
	old := r.weights[k]
	share := 1.0
	switch {
	case old == 0:
		r.weights[k] = weight
	case r.weighting == byShots:
		r.weights[k], share = old+weight, weight/(old+weight)
	default:
		// Ratios to the hypotenuse neither overflow nor underflow, as 1/stderr² can.
		ratio := old / math.Hypot(old, weight)
		r.weights[k], share = weight*ratio, ratio*ratio
	}
	r.record.Values[k] += share * (value - r.record.Values[k])
}

func (r *expectationReader) finish() *measure.Expectations {
	// A stated error of 0 counts as the smallest positive one, as it does in the fit.
	smallest := math.Inf(1)
	for _, weight := range r.weights {
		if weight > 0 {
			smallest = min(smallest, weight)
		}
	}
	for k, m := range r.plain {
		switch {
		case r.weighting == unweighted || r.weights[k] == 0:
			r.record.Values[k] = m.sum / m.rows
		case r.weighting == byStderr:
			r.pool(k, m.sum/m.rows, smallest/math.Sqrt(m.rows))
		}
	}
	if r.filled {
		r.record.Stderr = r.weights
	}
	if r.filled && r.weighting == byShots {
		for k, shots := range r.weights {
			r.record.Stderr[k] = shotError(r.record.Values[k], shots)
		}
		r.record.Notes = append(r.record.Notes, "computed the standard errors from the shots")
	}
	if r.repeats {
		r.record.Notes = append(r.record.Notes, "averaged the rows that repeat an observable")
	}
	// A copy lets the index be collected.
	record := r.record
	return &record
}
