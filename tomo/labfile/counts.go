package labfile

import (
	"cmp"

	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

var (
	basisRole = table.Role{
		Kind:      table.Text,
		Names:     []string{"basis", "bases", "measurementbasis", "measbasis", "paulibasis"},
		Fallbacks: []string{"setting", "settings", "measurementsetting", "measurement", "pauli", "paulistring", "observable", "axes"},
	}
	outcomeRole = table.Role{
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

// isLongCounts knows the table with a row for each basis and outcome.
func isLongCounts(h *table.Header) bool {
	return h.Has(basisRole) && h.Has(outcomeRole) && hasCounts(h)
}

func readLongCounts(t *table.Table) (measure.Record, error) {
	basisColumn, basisErr := t.Find(basisRole)
	outcomeColumn, outcomeErr := t.Find(outcomeRole)
	counts, countErr := findCountColumn(t, (*histogram).add)
	if err := cmp.Or(basisErr, outcomeErr, countErr); err != nil {
		return nil, err
	}
	all := newHistograms(basisColumn)
	for t.Next() {
		histogram, err := all.forRow(t)
		if err != nil {
			return nil, err
		}
		outcome, err := all.outcomes.read(t.Line(), t.Text(outcomeColumn))
		if err != nil {
			return nil, err
		}
		if err := counts.read(histogram, outcome); err != nil {
			return nil, err
		}
	}
	if err := counts.finish(&all.origin); err != nil {
		return nil, err
	}
	return all.record(t)
}
