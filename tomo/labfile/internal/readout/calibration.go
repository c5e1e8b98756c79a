package readout

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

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
func readCalibration(
	t *table.Table, of Qubits, rules tally.Rules, origin *measure.Origin,
) ([]measure.ReadoutError, error) {
	// One reader sees both columns, so that either can show how strings are written.
	reader, err := tables.NewOutcomeReader(of.Count, tally.Rules{Leakage: rules.Leakage})
	if err != nil {
		return nil, err
	}
	counts := readTransitions(t, reader, origin)
	if err := cmp.Or(t.Err(), reader.Finish(origin)); err != nil {
		return nil, err
	}
	// Sums of whole numbers below 2^53 do not depend on the order of the map.
	shots := make([]tally.Readout, of.Count)
	for pair, count := range counts {
		prepared, outcome := reader.Spell(pair.prepared), reader.Spell(pair.outcome)
		if max(slices.Max(prepared), slices.Max(outcome)) > '1' {
			continue
		}
		for i := range shots {
			shots[i].Add(uint32(prepared[i]&1), uint32(outcome[i]&1), count)
		}
	}
	rates := make([]measure.ReadoutError, of.Count)
	for written := range shots {
		position := written
		if rules.ReverseOutcomes {
			position = of.Count - 1 - written
		}
		if rates[position], err = ratesOf(shots[written], written, of.Count); err != nil && of.needs(position) {
			return nil, fileerr.AtLine(t.Header.Line, "%w", err)
		}
	}
	return rates, nil
}

func ratesOf(shots tally.Readout, position, qubits int) (measure.ReadoutError, error) {
	if bit := shots.Unprepared(); bit >= 0 {
		return unknownRates(), fmt.Errorf("the qubit at position %d of the %d is never prepared in %d; "+
			"add the counts of a preparation with every qubit in %d", position, qubits, bit, bit)
	}
	rates := shots.Rates()
	if up, down := rates.P1Given0, rates.P0Given1; up+down >= 1 {
		return unknownRates(), fmt.Errorf(
			"the qubit at position %d is misread at the rates %.3g and %.3g, which is no better than chance; "+
				"write prepared and outcome in the same order", position, up, down)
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
