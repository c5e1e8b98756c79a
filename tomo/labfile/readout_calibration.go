package labfile

import (
	"cmp"
	"errors"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

var (
	preparedRole = table.Role{
		Kind:      table.Text,
		Names:     []string{"prepared", "preparedstate", "preparation", "prep", "statelabel"},
		Fallbacks: []string{"input"},
	}
	measuredRole = table.Role{Kind: table.Text, Names: outcomeRole.Names, Fallbacks: []string{"measured", "result", "readout"}}
)

func isCalibration(h *table.Header) bool {
	return h.Has(preparedRole) && h.Has(measuredRole) && hasCounts(h)
}

// transition is a prepared bit string and the one that was read.
type transition struct{ prepared, outcome uint32 }

// readCalibration returns the rates of each position from its marginal counts.
func readCalibration(t *table.Table, qubits int, origin *measure.Origin) ([]measure.ReadoutError, error) {
	// One reader sees both columns, so that either can show how strings are written.
	reader := &outcomeReader{qubits: qubits}
	counts, err := readTransitions(t, reader, origin)
	if err != nil {
		return nil, err
	}
	if err := reader.finish(origin); err != nil {
		return nil, err
	}
	rates := make([]measure.ReadoutError, qubits)
	for position := range rates {
		// Sums of whole numbers below 2^53 do not depend on the order of the map.
		var shots, flips [2]float64
		shift := qubits - 1 - position
		for pair, count := range counts {
			prepared, outcome := reader.resolve(pair.prepared)>>shift&1, reader.resolve(pair.outcome)>>shift&1
			shots[prepared] += count
			flips[prepared] += count * float64(prepared^outcome)
		}
		for bit, total := range shots {
			if total == 0 {
				return nil, fileerr.AtLine(t.Header.Line, "the qubit at position %d of the %d is never prepared in %d; add the counts of a preparation with every qubit in %d", position, qubits, bit, bit)
			}
		}
		up, down := flips[0]/shots[0], flips[1]/shots[1]
		if up+down >= 1 {
			return nil, fileerr.AtLine(t.Header.Line, "the qubit at position %d is misread at the rates %.3g and %.3g, which is no better than chance; write prepared and outcome in the same order", position, up, down)
		}
		rates[position] = measure.ReadoutError{P1Given0: up, P0Given1: down, Shots0: shots[0], Shots1: shots[1]}
	}
	return rates, nil
}

func readTransitions(t *table.Table, reader *outcomeReader, origin *measure.Origin) (map[transition]float64, error) {
	preparedColumn, preparedErr := t.Find(preparedRole)
	outcomeColumn, outcomeErr := t.Find(measuredRole)
	counts, total := make(map[transition]float64), 0.0
	column, countErr := findCountColumn(t, func(prepared, outcome uint32, count float64) {
		counts[transition{prepared, outcome}] += count
		total += count
	})
	if err := cmp.Or(preparedErr, outcomeErr, countErr); err != nil {
		return nil, err
	}
	for t.Next() {
		prepared, err := reader.read(t.Line(), t.Text(preparedColumn))
		if inLine, ok := errors.AsType[*fileerr.Error](err); ok {
			return nil, t.Errorf("in column %s: %w", fileerr.Quote(t.Header.Cells[preparedColumn]), inLine.Err)
		}
		outcome, outcomeErr := reader.read(t.Line(), t.Text(outcomeColumn))
		if err := cmp.Or(err, outcomeErr, column.read(prepared, outcome)); err != nil {
			return nil, err
		}
	}
	if err := column.finish(origin); err != nil {
		return nil, err
	}
	if total >= maxCount {
		return nil, fileerr.AtLine(t.Header.Line, "the counts add up to 2^53 or more; give the raw number of shots")
	}
	return counts, nil
}
