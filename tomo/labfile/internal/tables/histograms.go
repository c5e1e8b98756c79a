package tables

import (
	"cmp"

	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// histograms adds up the counts of a table, whose rows may come in any order.
type histograms struct {
	tally.Histograms
	bases    letterColumn
	outcomes OutcomeReader
	origin   measure.Origin
}

func newHistograms(basis table.Column) *histograms {
	return &histograms{bases: letterColumn{column: basis, noun: "basis", alphabet: "X, Y or Z"}}
}

// forRow returns the histogram of the basis in the table's current row. If that
// is no basis, the table fails, and the histogram belongs to no record.
func (h *histograms) forRow(t *table.Table) *tally.Histogram {
	letters := h.bases.read(t)
	histogram, err := h.Of(letters)
	if err != nil {
		t.Failf("%w", err)
		return &tally.Histogram{}
	}
	h.outcomes.Qubits = letters.Qubits()
	return histogram
}

// record returns the counts, after the last row of t.
func (h *histograms) record(t *table.Table) (measure.Record, error) {
	if err := cmp.Or(t.Err(), h.outcomes.Finish(&h.origin)); err != nil {
		return nil, err
	}
	h.Relabel(h.outcomes.Resolve)
	settings, repeats := h.Settings()
	if repeats {
		h.origin.Notes = append(h.origin.Notes, "added up the rows that repeat a basis and an outcome")
	}
	return &measure.Counts{Settings: settings, Origin: h.origin}, nil
}
