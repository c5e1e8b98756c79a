package table

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// Header is the row that names the columns.
type Header struct {
	Row
	// keys are the names without case, punctuation and units.
	keys []string
	// assigned has the columns that the user named, by the documented name of their role.
	assigned map[string][]Column
}

func newHeader(row Row) *Header {
	h := &Header{Row: row, keys: make([]string, len(row.Cells)), assigned: make(map[string][]Column)}
	for i, name := range row.Cells {
		h.keys[i] = key(name)
	}
	return h
}

// key turns "Std. Err (a.u.)" into "stderr". A unit that scales the numbers, as
// "%" and "×1000" do, stays, so that the column is not taken at face value.
func key(name string) string {
	name = Narrow(name)
	stem, unit := splitUnit(name)
	if unit.Hertz > 0 || unit.Seconds > 0 && lasting.MatchString(stem) ||
		strings.ContainsAny(name, "([") && !strings.ContainsAny(unit.Label, "%0123456789") {
		name = stem
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '%' {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Narrow turns the full-width forms of East Asian keyboards into ASCII.
func Narrow(text string) string { return width.Fold.String(text) }

// Kind says what a column holds.
type Kind int

const (
	unused Kind = iota
	// Text is anything but a number.
	Text
	// Fraction is a number of order one, so "1,234" can only have a decimal comma.
	Fraction
	// Amount is a number of any size, so "1,234" may also be a thousand and more.
	Amount
)

// Role describes a column that a format looks for. Names are in lower case,
// without spaces or punctuation.
type Role struct {
	Kind Kind
	// Names leave no doubt about a column. The first is the documented one.
	Names []string
	// Fallbacks may also mean something else, so they count only without any of Names.
	Fallbacks []string
}

// Has reports whether some column fits the role.
func (h *Header) Has(role Role) bool { return len(h.Columns(role)) > 0 }

// Named returns the columns of a name. The closest spelling wins.
func (h *Header) Named(name string) (found []Column) {
	loose := key(name)
	for _, matches := range []func(cell string) bool{
		func(cell string) bool { return cell == name },
		func(cell string) bool { return strings.EqualFold(cell, name) },
		func(cell string) bool { return loose != "" && key(cell) == loose },
	} {
		for i, cell := range h.Cells {
			if matches(cell) {
				found = append(found, Column(i))
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

// Assign gives a role to the column of a name, and takes every other role from it.
// It reports whether there is such a column.
func (h *Header) Assign(role, name string) bool {
	found := h.Named(name)
	for _, column := range found {
		h.keys[column] = ""
	}
	if found != nil {
		h.assigned[key(role)] = found
	}
	return found != nil
}

// IsTaken reports whether Assign gave the column a role.
func (h *Header) IsTaken(column Column) bool {
	return h.keys[column] == "" && key(h.Cells[column]) != ""
}

// IsAssigned reports whether Assign gave the role a column.
func (h *Header) IsAssigned(role Role) bool { return h.assigned[role.Names[0]] != nil }

// Fresh returns the header as it was before Assign.
func (h *Header) Fresh() *Header { return newHeader(h.Row) }

// IsNumbers reports whether the row has numbers in place of names.
func (h *Header) IsNumbers() bool { return mostlyNumerals(TrimEmpty(h.Cells)) }

// Width counts the columns up to the last with a name.
func (h *Header) Width() int { return len(TrimEmpty(h.Cells)) }

// List returns the names of the columns as a message shows them.
func (h *Header) List() string {
	const most = 40
	var names []string
	for _, name := range h.Cells[:min(h.Width(), most)] {
		names = append(names, fileerr.Quote(name))
	}
	if h.Width() > most {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}

// Columns returns those that fit a role, without putting them to use.
func (h *Header) Columns(role Role) (columns []Column) {
	if h.IsAssigned(role) {
		return h.assigned[role.Names[0]]
	}
	for _, names := range [][]string{role.Names, role.Fallbacks} {
		for i, key := range h.keys {
			if slices.Contains(names, key) {
				columns = append(columns, Column(i))
			}
		}
		if len(columns) > 0 {
			break
		}
	}
	// Beside "counts", "counts (1/s)" only restates them.
	isRate := func(c Column) bool { return h.Unit(c).Hertz > 0 }
	if len(columns) > 1 && slices.ContainsFunc(columns, func(c Column) bool { return !isRate(c) }) {
		return slices.DeleteFunc(columns, isRate)
	}
	return columns
}

// Column is the position of a column in use.
type Column int

// Find puts the column that fits a role to use. If none does, or several, the table fails.
func (t *Table) Find(role Role) Column {
	h, found := t.Header, t.Header.Columns(role)
	if len(found) == 0 {
		t.Fail(fileerr.AtLine(h.Line, "there is no %s column; add one", role.Names[0]))
		return 0
	}
	switch name := fileerr.Quote(h.Cells[found[0]]); {
	case len(found) > 1:
		t.Fail(fileerr.AtLine(h.Line, "columns %d (%s) and %d (%s) could both be the %s; rename or remove one",
			found[0]+1, name, found[1]+1, fileerr.Quote(h.Cells[found[1]]), role.Names[0]))
	case h.IsAssigned(role) && t.found[found[0]]:
		t.Fail(fileerr.AtLine(h.Line, "column %s has two roles; give each role its own", name))
	case !slices.Contains(role.Names, h.keys[found[0]]):
		t.notes = append(t.notes, "read column "+name+" as "+role.Names[0])
	}
	t.found[found[0]] = true
	return t.Use(int(found[0]), role.Kind)
}

// Use puts the column at an index of the header to use. Call it before Next.
func (t *Table) Use(index int, kind Kind) Column {
	t.kinds[index] = kind
	t.needed = max(t.needed, index+1)
	return Column(index)
}
