package tables

import (
	"cmp"
	"errors"
	"slices"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/jsonfile"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

var (
	basisRole = table.Role{
		Kind:  table.Text,
		Names: []string{"basis", "bases", "measurementbasis", "measbasis", "paulibasis"},
		Fallbacks: []string{
			"setting", "settings", "measurementsetting", "measurement", "pauli", "paulistring", "observable", "axes",
		},
	}
	// OutcomeRole is the column of the bit strings that were read.
	OutcomeRole = table.Role{
		Kind:      table.Text,
		Names:     []string{"outcome", "outcomes", "bitstring", "bitstrings", "bits"},
		Fallbacks: []string{"result", "state", "readout"},
	}
	countRole = table.Role{
		Kind:      table.Amount,
		Names:     []string{"count", "counts", "coincidences", "coincidence", "coincidencecounts", "occurrences"},
		Fallbacks: []string{"shots", "n", "frequency", "freq", "events", "hits", "number"},
	}
)

// countsReader is what all layouts of counts share. Their rows may come in any order.
type countsReader struct {
	t      *table.Table
	rules  tally.Rules
	basis  table.Column
	inputs *inputColumn
	// outcomes has a reader for each width, since the groups of a sweep may differ in it.
	outcomes [pauli.MaxWideQubits + 1]*OutcomeReader
	// readCounts adds the counts of the current row to the histogram of its basis.
	readCounts func(to *tally.Histogram, outcomes *OutcomeReader, entry uint32)
	// column is nil where each row holds a whole histogram.
	column *CountColumn[*tally.Histogram]
}

func newCountsReader(t *table.Table, request format.Request, basis table.Column) *countsReader {
	return &countsReader{t: t, rules: request.Rules, basis: basis, inputs: findInputs(t, request)}
}

// isLongCounts knows the table with a row for each basis and outcome.
func isLongCounts(h *table.Header) bool {
	return h.Has(basisRole) && h.Has(OutcomeRole) && HasCounts(h)
}

func openLongCounts(t *table.Table, request format.Request) layoutReader {
	r, outcomeColumn := newCountsReader(t, request, t.Find(basisRole)), t.Find(OutcomeRole)
	r.column = FindCountColumn(t, (*tally.Histogram).Add)
	r.readCounts = func(to *tally.Histogram, outcomes *OutcomeReader, entry uint32) {
		outcome, err := outcomes.Read(t.Line(), t.Text(outcomeColumn))
		t.Fail(err)
		r.column.Read(to, agreement.Row{Outcome: outcome, Entry: entry})
	}
	return r
}

// histogramRole is the column in which each cell holds a printed dict.
var histogramRole = table.Role{
	Kind: table.Text, Names: append(slices.Clip(countRole.Names), "histogram"),
	Fallbacks: []string{"result", "results"},
}

func hasHistogramCells(h *table.Header) bool { return h.Has(basisRole) && h.Has(histogramRole) }

func openHistogramCells(t *table.Table, request format.Request) layoutReader {
	r, column := newCountsReader(t, request, t.Find(basisRole)), t.Find(histogramRole)
	r.readCounts = func(to *tally.Histogram, outcomes *OutcomeReader, entry uint32) {
		err := jsonfile.ReadHistogram(t.Text(column), func(key string, count float64) error {
			outcome, err := outcomes.Read(t.Line(), key)
			to.Add(agreement.Row{Outcome: outcome, Entry: entry, Count: count})
			return err
		})
		if err != nil {
			t.Failf("in column %s: %w", fileerr.Quote(t.Header.Cells[column]), errors.Unwrap(err))
		}
	}
	return r
}

func (r *countsReader) newGroup(labels *agreement.Labels) groupReader {
	bases := letterColumn{column: r.basis, noun: "basis", alphabet: "X, Y or Z", advice: "; " + notation.PulseAdvice}
	return &countsGroup{shared: r, bases: bases, labels: labels}
}

func (r *countsReader) finish(origin *measure.Origin) (err error) {
	if r.column != nil {
		err = r.column.Finish(origin)
	}
	for _, outcomes := range &r.outcomes {
		if outcomes != nil && err == nil {
			err = outcomes.Finish(origin)
		}
	}
	if r.inputs != nil && err == nil {
		err = cmp.Or(r.inputs.reader.Finish(origin), r.inputs.reader.RefuseIdleCircular())
	}
	return err
}

type countsGroup struct {
	shared     *countsReader
	bases      letterColumn
	labels     *agreement.Labels
	histograms tally.Histograms
}

func (g *countsGroup) readRow() {
	r, t := g.shared, g.shared.t
	axes := g.bases.readAxes(t, r.rules.Pulses)
	histogram, err := g.histograms.OfInput(r.inputs.read(axes.Qubits()), axes)
	qubits := axes.Qubits()
	if err == nil && r.outcomes[qubits] == nil {
		r.outcomes[qubits], err = NewOutcomeReader(qubits, r.rules)
	}
	if err != nil {
		t.Failf("%w", err)
	}
	if t.Err() == nil {
		r.readCounts(histogram, r.outcomes[qubits], g.labels.Entry())
	}
}

func (g *countsGroup) finish() (pool.Part, error) {
	r := g.shared
	outcomes := r.outcomes[g.bases.qubits]
	counted, err := g.histograms.Finish(tally.Listing{
		Rules: r.rules, Resolve: outcomes.Resolve, Spell: outcomes.Spell, Whole: r.column == nil, Labels: g.labels,
	})
	return pool.Counted(counted), err
}
