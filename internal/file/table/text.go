package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

const (
	// maxCellLines and maxCellBytes limit a row whose quoted cell spans lines, so
	// that a stray quote is reported where it is.
	maxCellLines, maxCellBytes = 100, 1 << 16
	// maxTitleLines limits the search for the header.
	maxTitleLines = 1000
	// maxAheadLines and maxAheadBytes limit the text held in memory to settle a doubt.
	maxAheadLines, maxAheadBytes = 1 << 18, 32 << 20
)

// textRows is the rowSource of a delimited text.
type textRows struct {
	lines     *lines
	delimiter Delimiter
	// width is that of the header.
	width int
	// unnamedIndex is set where each row, but not the header, opens with an index.
	unnamedIndex bool
	// commentedRows counts the comments that have the form of a row.
	commentedRows tally
	cells         []string
	batch         rowBatch
}

// splitAt splits the row that starts with line, so many lines ahead, and
// returns how many lines it takes.
func (t *textRows) splitAt(cells []string, line string, ahead int) (row []string, taken int, err error) {
	for taken = 1; ; taken++ {
		row, err = t.delimiter.Split(cells[:0], line)
		if err == nil || !errors.Is(err, errOpenQuote) || taken == maxCellLines || len(line) > maxCellBytes {
			return row, taken, err
		}
		next, ok := t.lines.peek(ahead + taken)
		if !ok {
			return row, taken, err
		}
		line += "\n" + next
	}
}

func (t *textRows) next(kinds []Kind) (Row, error) {
	for {
		line, ok := t.lines.peek(0)
		if !ok {
			return Row{}, t.lines.err
		}
		number := t.lines.number
		if cells, fractions := t.prepared(kinds); cells != nil {
			t.lines.drop(1)
			return Row{Line: number, Cells: cells, fractions: fractions}, nil
		}
		if text, isComment := cutComment(line); isComment || isRule(line) {
			t.cells, _ = t.delimiter.Split(t.cells[:0], text)
			if isComment && t.delimiter != ' ' && len(t.cells) == t.width && hasNumber(t.cells) {
				t.commentedRows.add(number)
			}
			t.lines.drop(1)
			continue
		}
		cells, taken, err := t.splitAt(t.cells, line, 0)
		if err != nil {
			return Row{}, &fileerr.Error{Line: number, Err: err}
		}
		t.cells = cells
		t.lines.drop(taken)
		cells = t.align(cells, line)
		if t.lacksCells(cells) {
			return Row{}, fileerr.AtLine(number, "the row has %d cells, but the header has %d; "+
				"fill in every cell, or separate the cells by commas", len(cells), t.width)
		}
		return Row{Line: number, Cells: cells}, nil
	}
}

// lacksCells reports a short row between spaces, which do not show which cell is the missing one.
func (t *textRows) lacksCells(cells []string) bool {
	return t.delimiter == ' ' && len(cells) < t.width && len(cells) > 0
}

// align drops an unnamed index, and a comment that follows the last column.
func (t *textRows) align(cells []string, line string) []string {
	if t.unnamedIndex && len(cells) > 0 {
		cells = cells[1:]
	}
	if strings.IndexByte(line, '#') < 0 {
		return cells
	}
	for i := t.width - 1; i < len(cells); i++ {
		if i >= t.width && strings.HasPrefix(cells[i], "#") {
			return cells[:i]
		}
		if cell, _, found := strings.Cut(strings.ReplaceAll(cells[i], "\t", " "), " #"); found {
			return append(cells[:i], trim(cell))
		}
	}
	return cells
}

func (t *textRows) upcoming(yield func(Row) bool) { t.rowsFrom(0, yield) }

// rowsFrom yields rows without consuming them. It ends quietly at a fault, which
// next reports when it gets there.
func (t *textRows) rowsFrom(ahead int, yield func(Row) bool) {
	var cells []string
	for size := 0; ahead < maxAheadLines && size < maxAheadBytes; {
		line, ok := t.lines.peek(ahead)
		if !ok {
			return
		}
		taken := 1
		if _, isComment := cutComment(line); !isComment && !isRule(line) {
			var err error
			cells, taken, err = t.splitAt(cells, line, ahead)
			if err != nil || !yield(Row{Line: t.lines.number + ahead, Cells: t.align(cells, line)}) {
				return
			}
		}
		ahead += taken
		size += len(line)
	}
}

// Where the point groups digits, the comma is the decimal mark and not the delimiter.
func (t *textRows) impliesPoint() bool { return t.delimiter == ',' }

func (t *textRows) remarks(firstColumnUsed bool) (notes, assumptions []string) {
	if t.lines.encoding != "" {
		notes = append(notes, "read the text as "+t.lines.encoding)
	}
	if t.commentedRows.count > 0 {
		remark := fmt.Sprintf("left out rows that start with a comment mark (%s)", t.commentedRows)
		if firstColumnUsed {
			return append(notes, remark), nil
		}
		// The mark may then belong to a label, such as "#12".
		assumptions = append(assumptions, remark+"; if they are data, remove the mark")
	}
	return notes, assumptions
}

// tally counts lines of one kind.
type tally struct{ count, first int }

func (t *tally) add(line int) {
	t.count++
	if t.count == 1 {
		t.first = line
	}
}

func (t tally) String() string {
	if t.count == 1 {
		return fmt.Sprintf("line %d", t.first)
	}
	return fmt.Sprintf("%d of them, from line %d", t.count, t.first)
}

func hasNumber(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		cell = strings.TrimLeft(cell, "+-−–.,({'")
		return cell != "" && isDigit(cell[0])
	})
}
