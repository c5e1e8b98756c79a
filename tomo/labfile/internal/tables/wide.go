package tables

import (
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// isWideCounts knows the table with a row for each basis and a column for each
// outcome. pandas leaves the name of the first column empty.
func isWideCounts(h *table.Header) bool {
	outcomes := 0
	for i, name := range h.Cells {
		if _, ok := outcomeInName(name); ok && !h.IsTaken(table.Column(i)) {
			outcomes++
		}
	}
	return outcomes >= 2 && (h.Has(basisRole) || h.Cells[0] == "" && outcomes == h.Width()-1)
}

// outcomeInName finds the outcome in a column's name: "01", "+1-1", "|01>" or "count_01".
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
	_, signed := notation.SignDigits(name)
	return name, signed && len(name) > 1 || digits != "" && '0' <= digits[0] && digits[0] <= '9'
}

// wideColumn holds the counts of one outcome.
type wideColumn struct {
	column  table.Column
	name    string
	outcome uint32
}

func openWideCounts(t *table.Table, request format.Request) layoutReader {
	var basis table.Column
	if t.Header.Has(basisRole) {
		basis = t.Find(basisRole)
	} else {
		basis = t.Use(0, table.Text)
	}
	r := newCountsReader(t, request, basis)
	var columns []wideColumn
	for _, column := range t.Ignored() {
		if name, ok := outcomeInName(t.Header.Cells[column]); ok {
			columns = append(columns, wideColumn{column: t.Use(int(column), table.Amount), name: name})
		}
	}
	// The names can be read only once a basis has given the width.
	var namedBy *OutcomeReader
	r.readCounts = func(to *tally.Histogram, outcomes *OutcomeReader, entry uint32) {
		if namedBy != outcomes {
			namedBy = nil
			if t.Fail(readOutcomeNames(t.Header.Line, columns, outcomes)); t.Err() != nil {
				return
			}
			namedBy = outcomes
		}
		for _, c := range columns {
			// A pivot table leaves the cell of an absent outcome empty.
			if t.Text(c.column) != "" {
				to.Add(agreement.Row{Outcome: c.outcome, Entry: entry, Count: readWhole(t, c.column, "count")})
			}
		}
	}
	return r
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
