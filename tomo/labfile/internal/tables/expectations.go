package tables

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
)

var (
	pauliRole = table.Role{
		Kind: table.Text,
		Names: []string{
			"pauli", "paulis", "paulistring", "paulioperator", "pauliword", "observable", "observables", "operator",
		},
		Fallbacks: []string{"setting", "basis", "label", "term", "op", "measurement"},
	}
	valueRole = table.Role{
		Kind: table.Fraction,
		Names: []string{
			"value", "values", "expectation", "expectations", "expectationvalue", "expectationvalues", "expval",
			"expvalue", "ev", "evs",
		},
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
	return h.Has(pauliRole) && h.Has(valueRole) &&
		(h.IsAssigned(valueRole) || !h.Has(table.Role{Names: OutcomeRole.Names}))
}

// valueColumns reads the value in each row, and the weight that goes with it.
type valueColumns struct {
	t                         *table.Table
	observable, value, weight table.Column
	weighting                 pool.Weighting
	// filled tells that some row has a weight, and blankLine is the first that lacks one.
	filled    bool
	blankLine int
}

// notationReader reads the observables of one group.
type notationReader interface {
	// read takes the cell whose value is that of coefficient × observable.
	read(*table.Table, table.Column) (observable pauli.String, coefficient float64)
	// complete gives the averaged record its final observables.
	complete(*measure.Expectations) error
}

// pauliStrings is the plain notation.
type pauliStrings struct{ letters letterColumn }

func (p *pauliStrings) read(t *table.Table, column table.Column) (pauli.String, float64) {
	p.letters.column = column
	return p.letters.read(t), 1
}

func (*pauliStrings) complete(*measure.Expectations) error { return nil }

// valuesReader averages the rows of a table of values.
type valuesReader struct {
	columns     *valueColumns
	split       *splitValues
	remarks     measure.Origin
	newNotation func() notationReader
}

func openExpectations(t *table.Table, _ format.Request) layoutReader {
	return openValues(t, func() notationReader {
		return &pauliStrings{letterColumn{noun: "observable", alphabet: "I, X, Y or Z"}}
	})
}

func openValues(t *table.Table, newNotation func() notationReader) layoutReader {
	r := &valuesReader{newNotation: newNotation}
	c := findValueColumns(t, &r.remarks)
	r.columns, r.split = c, newSplitValues(t, c.value, c.weighting == pool.ByShots && c.weight == c.value+1)
	return r
}

func (r *valuesReader) newGroup(labels *agreement.Labels) groupReader {
	return &valuesGroup{*r.columns, r.split, r.newNotation(), pool.NewAverager(r.columns.weighting), labels}
}

func (r *valuesReader) finish(origin *measure.Origin) error {
	origin.Assumptions = append(origin.Assumptions, r.remarks.Assumptions...)
	return r.split.check(r.columns.t)
}

type valuesGroup struct {
	columns  valueColumns
	split    *splitValues
	notation notationReader
	averager *pool.Averager
	labels   *agreement.Labels
}

func (g *valuesGroup) readRow() {
	c, t := &g.columns, g.columns.t
	observable, coefficient := g.notation.read(t, c.observable)
	value := t.Number(c.value) / coefficient
	g.split.see(t, observable.Weight() == 0)
	weight := c.readWeight(observable, coefficient)
	stderr := weight
	if c.weighting == pool.ByShots {
		stderr = pool.ShotError(value, weight)
	}
	if err := measure.CheckValue(observable, value, stderr); err != nil {
		t.Failf("%s: %w", observable, err)
	}
	if t.Err() == nil {
		g.averager.Add(observable, value, weight, g.labels.Entry())
	}
}

func (g *valuesGroup) finish() (pool.Part, error) {
	record := g.averager.Average(measure.Origin{}, g.columns.filled)
	err := g.notation.complete(record)
	g.averager.Examine(record, g.labels)
	return pool.Part{Record: record}, err
}

func findValueColumns(t *table.Table, origin *measure.Origin) *valueColumns {
	c := &valueColumns{t: t, observable: t.Find(pauliRole), value: t.Find(valueRole)}
	switch h := t.Header; {
	case h.IsAssigned(stderrRole), h.Has(stderrRole) && !h.IsAssigned(shotsRole):
		c.weighting, c.weight = pool.ByStderr, t.Find(stderrRole)
	case h.Has(shotsRole):
		c.weighting, c.weight = pool.ByShots, t.Find(shotsRole)
	case h.Has(spreadRole):
		c.weighting, c.weight = pool.ByStderr, t.Find(spreadRole)
		origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
			"read column %s as the standard error of the value, not the spread of single shots; "+
				"if that is right, name it stderr", fileerr.Quote(h.Cells[c.weight])))
	}
	return c
}

// readWeight returns 0 where there is none. The column may be empty throughout,
// and for the identity, which needs no measurement.
func (c *valueColumns) readWeight(observable pauli.String, coefficient float64) float64 {
	if c.weighting == pool.Unweighted {
		return 0
	}
	blank, isMeasured := c.t.Text(c.weight) == "", observable.Weight() > 0
	c.filled = c.filled || isMeasured && !blank
	if isMeasured && blank {
		c.blankLine = cmp.Or(c.blankLine, c.t.Line())
	}
	if c.filled && c.blankLine != 0 {
		c.t.Fail(fileerr.AtLine(c.blankLine, "column %s is empty here, but not in other rows; "+
			"fill it in everywhere or nowhere", fileerr.Quote(c.t.Header.Cells[c.weight])))
	}
	switch {
	case blank:
		return 0
	case c.weighting == pool.ByStderr:
		return c.t.Number(c.weight) / math.Abs(coefficient)
	}
	shots := readWhole(c.t, c.weight, "shots")
	if shots == 0 && isMeasured {
		c.t.Failf("%s has 0 shots, so it has no value; remove the row", observable)
	}
	return shots
}
