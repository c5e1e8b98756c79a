package readout

import (
	"cmp"
	"errors"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

var (
	preparedRole = table.Role{
		Kind:      table.Text,
		Names:     []string{"prepared", "preparedstate", "preparation", "prep", "statelabel"},
		Fallbacks: []string{"input"},
	}
	measuredRole = table.Role{
		Kind: table.Text, Names: tables.OutcomeRole.Names, Fallbacks: []string{"measured", "result", "readout"},
	}
)

func isCalibration(h *table.Header) bool {
	return h.Has(preparedRole) && h.Has(measuredRole) && tables.HasCounts(h)
}

// transition is a prepared bit string and the one that was read.
type transition struct{ prepared, outcome uint32 }

// readCalibration returns the rates of each position from its marginal counts.
func readCalibration(t *table.Table, qubits int, leakage bool, origin *measure.Origin) ([]measure.ReadoutError, error) {
	// One reader sees both columns, so that either can show how strings are written.
	reader, err := tables.NewOutcomeReader(qubits, tally.Rules{Leakage: leakage})
	if err != nil {
		return nil, err
	}
	counts := readTransitions(t, reader, origin)
	if err := cmp.Or(t.Err(), reader.Finish(origin)); err != nil {
		return nil, err
	}
	rates := make([]measure.ReadoutError, qubits)
	for position := range rates {
		// Sums of whole numbers below 2^53 do not depend on the order of the map.
		var shots tally.Readout
		shift := qubits - 1 - position
		for pair, count := range counts {
			prepared, outcome := reader.Resolve(pair.prepared), reader.Resolve(pair.outcome)
			if prepared != tally.Discarded && outcome != tally.Discarded {
				shots.Add(prepared>>shift&1, outcome>>shift&1, count)
			}
		}
		if bit := shots.Unprepared(); bit >= 0 {
			return nil, fileerr.AtLine(t.Header.Line, "the qubit at position %d of the %d is never prepared in %d; "+
				"add the counts of a preparation with every qubit in %d", position, qubits, bit, bit)
		}
		rates[position] = shots.Rates()
		if up, down := rates[position].P1Given0, rates[position].P0Given1; up+down >= 1 {
			return nil, fileerr.AtLine(t.Header.Line,
				"the qubit at position %d is misread at the rates %.3g and %.3g, which is no better than chance; "+
					"write prepared and outcome in the same order",
				position, up, down)
		}
	}
	return rates, nil
}

// readTransitions adds up the rows. Its result is void if the table has failed.
func readTransitions(t *table.Table, reader *tables.OutcomeReader, origin *measure.Origin) map[transition]float64 {
	preparedColumn, outcomeColumn := t.Find(preparedRole), t.Find(measuredRole)
	counts, total := make(map[transition]float64), 0.0
	column := tables.FindCountColumn(t, func(prepared uint32, row agreement.Row) {
		counts[transition{prepared, row.Outcome}] += row.Count
		total += row.Count
	})
	for t.Next() {
		prepared, err := reader.Read(t.Line(), t.Text(preparedColumn))
		if err != nil {
			t.Failf("in column %s: %w", fileerr.Quote(t.Header.Cells[preparedColumn]), errors.Unwrap(err))
		}
		outcome, err := reader.Read(t.Line(), t.Text(outcomeColumn))
		t.Fail(err)
		column.Read(prepared, agreement.Row{Outcome: outcome})
	}
	t.Fail(column.Finish(origin))
	if total >= tally.MaxCount {
		t.Fail(fileerr.AtLine(t.Header.Line, "the counts add up to 2^53 or more; give the raw number of shots"))
	}
	return counts
}
