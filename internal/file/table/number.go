package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// marks is the evidence on whether "1,234" is about one or about a thousand.
type marks struct {
	// point and comma are set once a number has shown that decimal mark.
	point, comma bool
	// small and large are set by amounts of bare digits: below 1000, and from it up.
	small, large bool
	// groups is the mark that was found to separate thousands, or 0.
	groups byte
	// searched is set once the rows ahead have been searched.
	searched bool
}

func (m *marks) observe(n numeral, kind Kind, cell string) {
	decimal := n.decimal
	if kind == Fraction && n.doubt != 0 {
		decimal = n.doubt
	}
	m.point = m.point || decimal == '.'
	m.comma = m.comma || decimal == ','
	if kind == Amount && allDigits(cell) {
		m.observeBare(n.value)
	}
}

func (m *marks) observeBare(value float64) {
	m.small = m.small || value < 1000
	m.large = m.large || value >= 1000
}

// Number returns a cell of the current row as a finite number. If it is none, the table fails.
func (t *Table) Number(column Column) float64 {
	value, err := t.parseNumber(column)
	t.Fail(err)
	return value
}

func (t *Table) parseNumber(column Column) (float64, error) {
	cell, kind := t.row.Cells[column], t.kinds[column]
	if t.row.isStored(int(column)) {
		return strconv.ParseFloat(cell, 64)
	}
	if kind == Amount {
		if value, ok := parseDigits(cell); ok {
			t.marks.observeBare(value)
			return value, nil
		}
	} else if t.row.fractions != nil && !math.IsNaN(t.row.fractions[column]) && t.marks.groups != '.' {
		t.marks.point = true
		return t.row.fractions[column], nil
	} else if value, ok := t.parseFraction(cell); ok {
		return value, nil
	}
	n, ok := parseNumeral(cell)
	switch {
	case cell == "":
		return 0, t.errorf("column %s is empty; fill it in, or remove the row", fileerr.Quote(t.Header.Cells[column]))
	case !ok:
		return 0, t.errorf("%s in column %s is not a finite real number; correct it, or remove the row",
			fileerr.Quote(cell), fileerr.Quote(t.Header.Cells[column]))
	case kind == Amount && n.doubt != 0:
		return t.settle(n, cell)
	}
	t.marks.observe(n, kind, cell)
	if n.decimal != 0 && n.decimal == t.marks.groups {
		return 0, t.errorf("%s has the decimal mark %q, which separates thousands in the rows above; "+
			"write all numbers one way", fileerr.Quote(cell), n.decimal)
	}
	return n.value, nil
}

// isStored reports whether a workbook holds a cell as a number. Such a cell is in
// no doubt, and tells nothing of how the text around it is written.
func (r Row) isStored(i int) bool { return r.storage != nil && r.storage[i] == asNumber }

// parseDigits reads up to 15 digits, which a float64 always holds exactly.
func parseDigits(cell string) (float64, bool) {
	value := 0.0
	for i := range len(cell) {
		if !isDigit(cell[i]) {
			return 0, false
		}
		value = 10*value + float64(cell[i]-'0')
	}
	return value, cell != "" && len(cell) <= 15
}

// parseFraction is the short way for the common notations, "-0.25" and "-0,25".
func (t *Table) parseFraction(cell string) (float64, bool) {
	mark, seen := byte('.'), &t.marks.point
	if at := strings.IndexByte(cell, ','); at >= 0 {
		// Go keeps a short string that does not escape off the heap.
		cell, mark, seen = cell[:at]+"."+cell[at+1:], ',', &t.marks.comma
	}
	value, err := strconv.ParseFloat(cell, 64)
	if err != nil || !(math.Abs(value) <= math.MaxFloat64) || mark == t.marks.groups {
		return 0, false
	}
	*seen = *seen || strings.IndexByte(cell, '.') >= 0
	return value, true
}

// settle reads an amount such as "1,234" as the rest of the file suggests.
func (t *Table) settle(n numeral, cell string) (float64, error) {
	m := &t.marks
	if !m.searched {
		m.searched = true
		t.observeAhead()
	}
	same, other := m.point, m.comma
	if n.doubt == ',' {
		same, other = other, same
	}
	pointImplied := n.doubt == '.' && t.source.impliesPoint()
	switch {
	case m.groups == n.doubt:
	case same && !other:
		return n.value, nil
	case other && !same:
		t.notes = append(t.notes, fmt.Sprintf("read %q as a separator of thousands, since the decimal mark is %q",
			n.doubt, otherMark(n.doubt)))
	case !same && m.groups == 0 && m.small && !m.large && !pointImplied:
		// A format with three decimals would have given them to the small amounts too.
		t.assumptions = append(t.assumptions, fmt.Sprintf("read %s in line %d as %.0f, "+
			"since the smaller numbers have no decimals; save without separators of thousands to leave no doubt",
			fileerr.Quote(cell), t.Line(), n.grouped))
	case !same && pointImplied:
		return n.value, nil
	default:
		return 0, t.errorf("%s could be %g or %.0f, and the other numbers do not tell which; "+
			"save the table without separators of thousands or needless decimals", fileerr.Quote(cell), n.value,
			n.grouped)
	}
	m.groups = n.doubt
	return n.grouped, nil
}

// observeAhead collects evidence from the current row on, until a decimal mark shows.
func (t *Table) observeAhead() {
	observeRow := func(row Row) bool {
		for i, cell := range row.Cells[:min(len(row.Cells), len(t.kinds))] {
			if kind := t.kinds[i]; (kind == Fraction || kind == Amount) && !row.isStored(i) {
				if n, ok := parseNumeral(cell); ok {
					t.marks.observe(n, kind, cell)
				}
			}
		}
		return !t.marks.point && !t.marks.comma
	}
	if observeRow(t.row) {
		t.source.upcoming(observeRow)
	}
}
