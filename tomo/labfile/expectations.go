package labfile

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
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

// expectationReader reads the rows of a table of values.
type expectationReader struct {
	*averager
	t                         *table.Table
	observe                   observableReader
	observable, value, weight table.Column
	// blankLine is the first line that lacks its weight.
	blankLine int
	split     *splitValues
}

// observableReader reads the cell whose value is that of coefficient × observable.
type observableReader func(*table.Table, table.Column) (observable pauli.String, coefficient float64, err error)

func readExpectations(t *table.Table) (measure.Record, error) {
	letters := letterColumn{noun: "observable", alphabet: "I, X, Y or Z"}
	record, repeats, err := readValues(t, func(t *table.Table, column table.Column) (pauli.String, float64, error) {
		letters.column = column
		observable, err := letters.read(t)
		return observable, 1, err
	})
	if err != nil {
		return nil, err
	}
	repeats.warn(record)
	return record, nil
}

func readValues(t *table.Table, observe observableReader) (*measure.Expectations, repeatScatter, error) {
	r := &expectationReader{averager: newAverager(), t: t, observe: observe}
	if err := r.findColumns(); err != nil {
		return nil, nil, err
	}
	r.split = newSplitValues(t, r.value, r.weighting == byShots && r.weight == r.value+1)
	for t.Next() {
		if err := r.readRow(); err != nil {
			return nil, nil, err
		}
	}
	if err := cmp.Or(t.Err(), r.split.check(t)); err != nil {
		return nil, nil, err
	}
	return r.finish(), r.scatter, nil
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
			"read column %s as the standard error of the value, not the spread of single shots; if that is right, name it stderr", fileerr.Quote(h.Cells[r.weight])))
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
	r.split.see(r.t, observable.Weight() == 0)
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
		return 0, fileerr.AtLine(r.blankLine, "column %s is empty here, but not in other rows; fill it in everywhere or nowhere", fileerr.Quote(r.t.Header.Cells[r.weight]))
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
