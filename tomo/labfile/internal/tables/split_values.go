package tables

import (
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// splitValues gathers the evidence that a comma cut each value in two, so that
// "0,3336" reads as the value 0 and a spare column takes the decimals.
type splitValues struct {
	value table.Column
	// nextIsShots tells that whole numbers are expected in the next column.
	nextIsShots bool
	// cleared is set once that cannot be so.
	cleared bool
	// sample is the first 0 that is followed by digits other than zeros.
	sample notation.Example
	// numbers and texts count the filled cells of the next column.
	numbers, texts int
	// A leading zero is a sign of decimals. Any other digit after ±1 speaks
	// against them, since few values reach 1.1.
	leadingZeros, beyondOne int
	minusZero               bool
	// last is the latest number. varies and jumps tell that the numbers are neither constant nor an index.
	last          float64
	varies, jumps bool
}

func newSplitValues(t *table.Table, value table.Column, nextIsShots bool) *splitValues {
	return &splitValues{
		value: value, nextIsShots: nextIsShots, cleared: !t.SplitsAtCommas() || int(value)+1 >= len(t.Header.Cells),
	}
}

func (s *splitValues) see(t *table.Table, isIdentity bool) {
	if s.cleared {
		return
	}
	cell, next := t.Text(s.value), t.Glance(s.value+1)
	size := strings.TrimLeft(cell, "+-−")
	s.cleared = size != "0" && size != "1"
	if s.cleared || isIdentity || next == "" {
		return
	}
	number, err := strconv.ParseFloat(next, 64)
	if err != nil || !notation.IsNumeric(next) {
		s.texts++
		return
	}
	s.numbers++
	if s.numbers > 1 {
		s.varies, s.jumps = s.varies || number != s.last, s.jumps || number != s.last+1
	}
	s.last = number
	switch {
	case next[0] == '0' && len(next) > 1:
		s.leadingZeros++
	case next[0] != '0' && size == "1":
		s.beyondOne++
	}
	if size == "0" && number != 0 {
		s.minusZero = s.minusZero || cell != "0" && cell != "+0"
		s.sample.See(t.Line(), cell+","+next)
	}
}

// check returns an error if, after the last row, the evidence leaves a decimal comma possible.
func (s *splitValues) check(t *table.Table) error {
	switch {
	case s.cleared, !s.sample.Seen(), s.texts > s.numbers:
	case s.beyondOne > 0 && (!s.varies || s.beyondOne >= s.leadingZeros):
	case s.numbers > 2 && !s.jumps:
	case s.nextIsShots && !s.varies && !s.minusZero && s.leadingZeros == 0:
	default:
		return fileerr.AtLine(s.sample.Line, "%s could be one number with a decimal comma, "+
			"or a value and the cell of column %s, since every value is 0 or ±1; "+
			"write the values with a decimal point, as 0.25 or 0.0, or separate the cells by semicolons",
			fileerr.Quote(s.sample.Cell), fileerr.Quote(t.Header.Cells[s.value+1]))
	}
	return nil
}
