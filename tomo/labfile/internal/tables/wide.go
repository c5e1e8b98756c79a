package tables

import (
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// isWideCounts knows the table with a row for each basis and a column for each
// outcome. pandas leaves the name of the first column empty.
func isWideCounts(h *table.Header) bool {
	outcomes := 0
	for _, name := range h.Cells {
		if _, ok := outcomeInName(name); ok {
			outcomes++
		}
	}
	return outcomes >= 2 && (h.Has(basisRole) || h.Cells[0] == "" && outcomes == h.Width()-1)
}

// outcomeInName finds the outcome in a column's name: "01", "|01>" or "count_01".
// Any name that starts with a digit counts, so that a mistyped outcome is
// reported and its counts are not lost.
func outcomeInName(name string) (string, bool) {
	name = strings.ToLower(name)
	for _, prefix := range []string{"counts", "count", "outcome", "n", "c"} {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			name = strings.TrimLeft(rest, "_ ")
			break
		}
	}
	digits := notation.BareOutcome(name)
	return name, digits != "" && '0' <= digits[0] && digits[0] <= '9'
}

// wideColumn holds the counts of one outcome.
type wideColumn struct {
	column  table.Column
	name    string
	outcome uint32
}

func readWideCounts(t *table.Table) (measure.Record, error) {
	var basisColumn table.Column
	if t.Header.Has(basisRole) {
		basisColumn = t.Find(basisRole)
	} else {
		basisColumn = t.Use(0, table.Text)
	}
	var columns []wideColumn
	for index, name := range t.Header.Cells {
		if name, ok := outcomeInName(name); ok {
			columns = append(columns, wideColumn{column: t.Use(index, table.Amount), name: name})
		}
	}
	all := newHistograms(basisColumn)
	for first := true; t.Next(); first = false {
		histogram := all.forRow(t)
		if first {
			// The names can be read only now that a basis has given the width.
			t.Fail(readOutcomeNames(t.Header.Line, columns, &all.outcomes))
		}
		for _, c := range columns {
			// A pivot table leaves the cell of an absent outcome empty.
			if t.Text(c.column) != "" {
				histogram.Add(c.outcome, readWhole(t, c.column, "count"))
			}
		}
	}
	return all.record(t)
}

func readOutcomeNames(line int, columns []wideColumn, outcomes *OutcomeReader) error {
	taken := make(map[uint32]table.Column, len(columns))
	for i := range columns {
		c := &columns[i]
		var err error
		c.outcome, err = outcomes.Read(line, c.name)
		if err != nil {
			return err
		}
		if earlier, ok := taken[c.outcome]; ok {
			return fileerr.AtLine(line, "columns %d and %d both hold outcome %s; correct or remove one",
				earlier+1, c.column+1, fileerr.Quote(c.name))
		}
		taken[c.outcome] = c.column
	}
	return nil
}
