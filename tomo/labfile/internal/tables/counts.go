package tables

import (
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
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

// isLongCounts knows the table with a row for each basis and outcome.
func isLongCounts(h *table.Header) bool {
	return h.Has(basisRole) && h.Has(OutcomeRole) && HasCounts(h)
}

func readLongCounts(t *table.Table) (measure.Record, error) {
	all, outcomeColumn := newHistograms(t.Find(basisRole)), t.Find(OutcomeRole)
	counts := FindCountColumn(t, (*tally.Histogram).Add)
	for t.Next() {
		histogram := all.forRow(t)
		outcome, err := all.outcomes.Read(t.Line(), t.Text(outcomeColumn))
		t.Fail(err)
		counts.Read(histogram, outcome)
	}
	t.Fail(counts.Finish(&all.origin))
	return all.record(t)
}
