package table

import (
	"iter"
	"strconv"
	"strings"
)

// Glance is Text for a column that need not be in use, and so may lie beyond the row.
func (t *Table) Glance(column Column) string { return cellAt(t.row, column) }

// Ahead yields the cells of a column in the rows to come, as far as they fit in memory.
func (t *Table) Ahead(column Column) iter.Seq[string] {
	return func(yield func(string) bool) {
		t.source.upcoming(func(row Row) bool { return yield(cellAt(row, column)) })
	}
}

func cellAt(row Row, column Column) string {
	if int(column) < len(row.Cells) {
		return row.Cells[column]
	}
	return ""
}

// SplitsAtCommas reports whether a decimal comma outside quotes would cut a number in two.
func (t *Table) SplitsAtCommas() bool { return t.source.impliesPoint() }

// Printed is a number with the precision that its cell shows.
type Printed struct {
	Value float64
	// Decimals counts the places after the mark, and Digits the significant ones:
	// 4 and 3 for "0.0120", "1.20e-2" and "1.20%".
	Decimals, Digits int
}

// ParsePrinted reads a [Fraction], which may be a percentage.
func ParsePrinted(cell string) (p Printed, ok bool) {
	text, isPercent := strings.CutSuffix(strings.Map(plainDigits, cell), "%")
	text = strings.TrimSpace(text)
	n, ok := parseNumeral(text)
	if !ok {
		return p, false
	}
	mantissa, exponent, _ := strings.Cut(strings.ToLower(text), "e")
	whole, fraction, _ := strings.Cut(strings.ReplaceAll(mantissa, ",", "."), ".")
	// No exponent counts as 0.
	shift, _ := strconv.ParseInt(exponent, 10, 16)
	p = Printed{
		Value: n.value, Decimals: len(fraction) - int(shift), Digits: len(strings.TrimLeft(whole+fraction, "+-0")),
	}
	if isPercent {
		p.Value, p.Decimals = p.Value/100, p.Decimals+2
	}
	return p, true
}
