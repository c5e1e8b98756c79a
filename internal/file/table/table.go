// Package table reads tables as people save them, one row at a time.
//
// It settles what is common to every table format: the encoding, the delimiter,
// where the header is, which rows are not data, and how numbers are written. A
// format names its columns as [Role] values and then reads cells. As with a
// bufio.Scanner, the first fault ends the rows, and Err tells it. Memory does
// not grow with the text, and a plain row allocates nothing.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// Row is a row's cells, without quotes and outer spaces, and the line where it starts.
type Row struct {
	Line  int
	Cells []string
	// storage is nil in a text.
	storage []storage
	// fractions is nil, or has the value of each cell that was already read as a number with a point, and else NaN.
	fractions []float64
}

// rowSource yields the rows below a header. It is all that a Table knows of the
// container, so a workbook can take the place of a text.
type rowSource interface {
	// next returns io.EOF after the last row. A row is valid until the next call.
	// kinds tells which cells will be read as numbers.
	next(kinds []Kind) (Row, error)
	// upcoming yields as many further rows as it can hold, and consumes none.
	upcoming(yield func(Row) bool)
	// impliesPoint reports whether the container itself suggests a decimal point.
	impliesPoint() bool
	// remarks tells how the container was read.
	remarks(firstColumnUsed bool) (notes, assumptions []string)
}

// Table is a cursor over the rows of data.
type Table struct {
	Header *Header
	// Titles are the rows above the header, other than comments.
	Titles []Row
	// Sheet is empty for a text.
	Sheet string

	source rowSource
	kinds  []Kind
	// found tells the columns that have a role.
	found []bool
	// named and needed count the columns up to the last with a name, and the last in use.
	named, needed int
	row           Row
	err           error
	marks         marks

	notes, assumptions []string
}

func newTable(source rowSource, header *Header, titles []Row) *Table {
	return &Table{
		Header: header, Titles: titles, source: source,
		kinds: make([]Kind, len(header.Cells)), found: make([]bool, len(header.Cells)),
		named: len(TrimEmpty(header.Cells)),
	}
}

// Next moves to the next row of data. After it returns false, ask Err why.
func (t *Table) Next() bool { return t.NextEvenIfFaulty() && t.err == nil }

// NextEvenIfFaulty also stops at a row with a fault of its own. Read that with Glance, and go on with TakeFault.
func (t *Table) NextEvenIfFaulty() bool {
	for t.err == nil {
		t.row, t.err = t.source.next(t.kinds)
		if t.err != nil {
			break
		}
		// Files that were joined repeat the header.
		cells := TrimEmpty(t.row.Cells)
		if len(cells) > 0 && !slices.EqualFunc(cells, t.Header.Cells[:t.named], strings.EqualFold) {
			t.err = cmp.Or(t.checkWidth(cells), t.checkStorage())
			return true
		}
	}
	return false
}

func (t *Table) checkWidth(filled []string) error {
	switch {
	case len(t.row.Cells) < t.needed:
		return t.errorf("the row has %d of the header's %d cells; complete it, or start it with # if it is a remark",
			len(t.row.Cells), t.named)
	case len(filled) <= t.named:
		return nil
	// A remark may stand in a column without a name, but a number there is
	// likely the second half of one that a comma split.
	case len(filled) > len(t.kinds) || hasNumber(filled[t.named:t.named+1]):
		return t.errorf("the row has %d cells, but the header names %d; "+
			"name every column, and put quotes around a number that holds the delimiter", len(filled), t.named)
	default:
		return nil
	}
}

// TrimEmpty drops the empty cells at the end of a row.
func TrimEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// Err returns the fault that ended Next, or nil at the end of the table.
func (t *Table) Err() error {
	if errors.Is(t.err, io.EOF) {
		return nil
	}
	return t.err
}

// TakeFault returns the fault of the current row, if any, and lets the table go on.
func (t *Table) TakeFault() (fault error) {
	fault, t.err = t.err, nil
	return fault
}

// Line returns the line where the current row starts.
func (t *Table) Line() int { return t.row.Line }

// Fail ends the table at a fault, which Err returns. Only the first fault counts,
// so a reader may go on to the end of its row. A nil err changes nothing.
func (t *Table) Fail(err error) {
	if err != nil && t.Err() == nil {
		t.err = err
	}
}

// Failf is Fail for a fault in the current row.
func (t *Table) Failf(format string, args ...any) { t.Fail(t.errorf(format, args...)) }

func (t *Table) errorf(format string, args ...any) error {
	return fileerr.AtLine(t.row.Line, format, args...)
}

// Text returns a cell of the current row. It shares memory with the rows around
// it, so clone it to keep it.
func (t *Table) Text(column Column) string { return t.row.Cells[column] }

// Peek returns the next filled cell in the column of a role, or "" if there is none.
func (t *Table) Peek(role Role) (cell string) {
	t.source.upcoming(func(row Row) bool {
		if found := t.Header.Columns(role); len(found) > 0 {
			cell = cellAt(row, found[0])
		}
		return cell == ""
	})
	return cell
}

// Ignored returns the columns that have a name, but are not in use.
func (t *Table) Ignored() (columns []Column) {
	for i, name := range t.Header.Cells {
		if t.kinds[i] == unused && name != "" {
			columns = append(columns, Column(i))
		}
	}
	return columns
}

// Remarks tells, after the last row, how the table was read and what had to be assumed.
func (t *Table) Remarks() (notes, assumptions []string) {
	notes, assumptions = t.source.remarks(t.kinds[0] != unused)
	if len(t.Titles) > 0 {
		notes = append(notes, fmt.Sprintf("skipped the text above the header in line %d", t.Header.Line))
	}
	var ignored []string
	for _, column := range t.Ignored() {
		ignored = append(ignored, fileerr.Quote(t.Header.Cells[column]))
	}
	if most := 12; len(ignored) > most {
		ignored = append(ignored[:most], fmt.Sprintf("and %d more", len(ignored)-most))
	}
	if len(ignored) > 0 {
		notes = append(notes, "ignored columns: "+strings.Join(ignored, ", "))
	}
	return append(notes, t.notes...), append(assumptions, t.assumptions...)
}
