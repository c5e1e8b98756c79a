package readout

import (
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

// Short names such as p01 are left out: labs use them for either direction.
var (
	qubitRole    = table.Role{Kind: table.Text, Names: []string{"qubit", "qubits", "position"}}
	p1Given0Role = table.Role{Kind: table.Fraction, Names: []string{"p1given0", "probmeas1prep0"}}
	p0Given1Role = table.Role{Kind: table.Fraction, Names: []string{"p0given1", "probmeas0prep1"}}
)

func isRates(h *table.Header) bool {
	return h.Has(qubitRole) && h.Has(p1Given0Role) && h.Has(p0Given1Role)
}

func readRates(t *table.Table, qubits int) ([]measure.ReadoutError, error) {
	qubitColumn, upColumn, downColumn := t.Find(qubitRole), t.Find(p1Given0Role), t.Find(p0Given1Role)
	rates, lines := make([]measure.ReadoutError, qubits), make([]int, qubits)
	for t.Next() {
		cell := t.Text(qubitColumn)
		position, err := strconv.Atoi(strings.TrimSuffix(table.Narrow(cell), ".0"))
		if err != nil || position < 0 || position >= qubits {
			return nil, fileerr.AtLine(t.Line(), "qubit %s is not a position from 0 to %d; "+
				"count the letters of a basis from 0 at the left", fileerr.Quote(cell), qubits-1)
		}
		if lines[position] != 0 {
			t.Failf("qubit %d already has rates in line %d; keep one row for each qubit", position, lines[position])
		}
		up, down := readRate(t, upColumn), readRate(t, downColumn)
		if up+down >= 1 {
			t.Failf("the rates %g and %g add up to 1 or more; "+
				"give the chances of a wrong reading as fractions, not fidelities or percentages", up, down)
		}
		rates[position], lines[position] = measure.ReadoutError{P1Given0: up, P0Given1: down}, t.Line()
	}
	if err := t.Err(); err != nil {
		return nil, err
	}
	if position := slices.Index(lines, 0); position >= 0 {
		return nil, fileerr.AtLine(t.Header.Line, "the table has no row for qubit %d; "+
			"give one for each position from 0 to %d, with rates of 0 for a perfect readout", position, qubits-1)
	}
	return rates, nil
}

func readRate(t *table.Table, column table.Column) float64 {
	cell, rate := t.Text(column), 0.0
	isPercentage := strings.HasSuffix(cell, "%")
	if !isPercentage {
		rate = t.Number(column)
	}
	switch {
	case isPercentage || rate >= 1:
		t.Failf("rate %s looks like a percentage; give a fraction, such as 0.02 for 2%%", fileerr.Quote(cell))
	case rate < 0:
		t.Failf("rate %s is negative; give the chance of a wrong reading", fileerr.Quote(cell))
	}
	return rate
}
