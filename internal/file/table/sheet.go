package table

import (
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// maxAheadCells limits the rows held in memory to find the header or settle a doubt.
const maxAheadCells = 1 << 20

// sheetRows is the rowSource of a worksheet.
type sheetRows struct {
	name   string
	book   *excelize.File
	rows   *excelize.Rows
	layout layout
	// spans has the latest merged range of each column.
	spans map[int]span
	line  int
	// queue has the rows that were read ahead, without the blank ones. err follows them.
	queue []Row
	err   error
	// The table has the columns from left on, and width of them.
	left, width   int
	commentedRows tally
}

func (s *sheetRows) peek(ahead int) (Row, bool) {
	for ahead >= len(s.queue) && s.err == nil {
		s.err = s.fill()
	}
	if ahead >= len(s.queue) {
		return Row{}, false
	}
	return s.queue[ahead], true
}

func (s *sheetRows) fill() (err error) {
	defer recoverDamage(&err)
	if !s.rows.Next() {
		if err := s.rows.Error(); err != nil {
			return damaged(err)
		}
		return io.EOF
	}
	s.line++
	cells, err := s.rows.Columns(excelize.Options{RawCellValue: true})
	if err != nil {
		return damaged(err)
	}
	if shared := s.book.SharedStrings; shared != nil && len(shared.SI) < s.layout.sharedStrings {
		return damaged(errors.New("the text of some cells is missing"))
	}
	row := Row{Line: s.line, Cells: cells, storage: make([]storage, len(cells))}
	for i, cell := range cells {
		cells[i] = unwrap(trim(cell))
	}
	s.markStorage(row)
	if slices.ContainsFunc(cells, isFilled) {
		s.fillSpans(row)
		s.queue = append(s.queue, row)
	}
	return nil
}

func isFilled(cell string) bool { return cell != "" }

func (s *sheetRows) markStorage(row Row) {
	for l := &s.layout; len(l.cells) > 0 && int(l.cells[0].row) <= row.Line; l.cells = l.cells[1:] {
		cell := l.cells[0]
		i := int(cell.column) - 1
		if int(cell.row) < row.Line || i >= len(row.Cells) {
			continue
		}
		if cell.storage == uncalculated {
			row.Cells[i], row.storage[i] = "=…", uncalculated
		} else if value, err := strconv.ParseFloat(row.Cells[i], 64); err == nil && math.Abs(value) <= math.MaxFloat64 {
			row.Cells[i], row.storage[i] = spell(value), asNumber
		}
	}
}

// spell gives the outcome that a file holds as 1.01E+11 its digits back. Beyond
// the 15 that a spreadsheet keeps, the exponent stays to show that some are lost.
func spell(value float64) string {
	if value == math.Trunc(value) && math.Abs(value) < 1e15 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'G', -1, 64)
}

// fillSpans repeats a merged cell in each of its rows, as pandas merges the basis.
func (s *sheetRows) fillSpans(row Row) {
	for l := &s.layout; len(l.spans) > 0 && l.spans[0].top <= row.Line; l.spans = l.spans[1:] {
		if next := l.spans[0]; next.top == row.Line && next.column <= len(row.Cells) {
			next.text = row.Cells[next.column-1]
			s.spans[next.column-1] = next
		}
	}
	for i, cell := range row.Cells {
		if above := s.spans[i]; cell == "" && row.Line <= above.bottom && above.text != "" {
			row.Cells[i], row.storage[i] = above.text, merged
		}
	}
}

// classify tells comments and rules from data, by the first filled cell.
func classify(row Row) (isComment, isData bool) {
	_, isComment = cutComment(row.Cells[slices.IndexFunc(row.Cells, isFilled)])
	return isComment, !isComment && slices.ContainsFunc(row.Cells, func(cell string) bool { return !isRule(cell) })
}

// crop cuts a row to the table, which leaves out remarks at its sides.
func (s *sheetRows) crop(row Row) Row {
	cropped := Row{Line: row.Line, Cells: make([]string, s.width), storage: make([]storage, s.width)}
	if s.left < len(row.Cells) {
		copy(cropped.Cells, row.Cells[s.left:])
		copy(cropped.storage, row.storage[s.left:])
	}
	return cropped
}

func (s *sheetRows) next([]Kind) (Row, error) {
	for {
		row, ok := s.peek(0)
		if !ok {
			return Row{}, s.err
		}
		s.queue = s.queue[1:]
		isComment, isData := classify(row)
		row = s.crop(row)
		if isData {
			return row, nil
		}
		if isComment && hasNumber(row.Cells[1:]) {
			s.commentedRows.add(row.Line)
		}
	}
}

func (s *sheetRows) upcoming(yield func(Row) bool) { s.rowsFrom(0, yield) }

func (s *sheetRows) rowsFrom(ahead int, yield func(Row) bool) {
	for size := 0; size < maxAheadCells; ahead++ {
		row, ok := s.peek(ahead)
		if !ok {
			return
		}
		if _, isData := classify(row); isData && !yield(s.crop(row)) {
			return
		}
		size += len(row.Cells)
	}
}

// Text in a sheet may follow any convention.
func (*sheetRows) impliesPoint() bool { return false }

func (s *sheetRows) remarks(firstColumnUsed bool) (notes, assumptions []string) {
	notes, assumptions = (&textRows{lines: &lines{}, commentedRows: s.commentedRows}).remarks(firstColumnUsed)
	return append([]string{"read sheet " + fileerr.Quote(s.name)}, notes...), assumptions
}

// locate returns the sheet's table, or nil. As in a text, it prefers a header that numbers follow.
func (s *sheetRows) locate(accept func(*Header) bool, missing *NoHeaderError) (t *Table, hasRows bool, err error) {
	best := -1
	for ahead, size := 0, 0; size < maxAheadCells; ahead++ {
		row, ok := s.peek(ahead)
		if !ok && !errors.Is(s.err, io.EOF) {
			return nil, false, s.err
		}
		if !ok || row.Line > maxTitleLines {
			break
		}
		size += len(row.Cells)
		isComment, isData := classify(row)
		if isData {
			missing.offerCells(row.Line, strings.Join(trimSides(row.Cells), ","), trimSides(row.Cells))
		}
		if s.headerIn(row, accept) == nil {
			continue
		}
		confirmed := false
		s.rowsFrom(ahead+1, func(first Row) bool {
			confirmed = hasNumber(first.Cells) && (first.Cells[0] == "" || !accept(newHeader(first)))
			return false
		})
		if confirmed || best < 0 && !isComment {
			best = ahead
		}
		if confirmed {
			break
		}
	}
	if best < 0 {
		s.queue = nil
		return nil, false, nil
	}
	header := s.headerIn(s.queue[best], accept)
	var titles []Row
	for _, row := range s.queue[:best] {
		if _, isData := classify(row); isData {
			titles = append(titles, s.crop(row))
		}
	}
	s.queue = s.queue[best+1:]
	s.upcoming(func(Row) bool { hasRows = true; return false })
	t = newTable(s, header, titles)
	t.Sheet = s.name
	return t, hasRows, nil
}

func trimSides(cells []string) []string { return TrimEmpty(cells[slices.IndexFunc(cells, isFilled):]) }

// headerIn fits the table's columns to a row, if that is a header. The first column
// may lack a name. One more is kept at the right, so that numbers without a name show.
func (s *sheetRows) headerIn(row Row, accept func(*Header) bool) *Header {
	first, end := slices.IndexFunc(row.Cells, isFilled), len(TrimEmpty(row.Cells))
	for left := first; left >= max(first-1, 0) && end-first > 1; left-- {
		s.left, s.width = left, end-left+1
		if header := newHeader(s.crop(row)); accept(header) {
			return header
		}
	}
	return nil
}

// checkStorage refuses the cells in use whose value a workbook leaves open.
func (t *Table) checkStorage() error {
	for i, how := range t.row.storage {
		var fault string
		switch {
		case t.kinds[i] == unused:
			continue
		case how == uncalculated:
			cell, _ := excelize.CoordinatesToCellName(t.source.(*sheetRows).left+i+1, t.row.Line)
			fault = "has a formula without a saved result in cell " + cell +
				"; open the workbook in a spreadsheet program, have it calculated and save it, or write the numbers"
		case how == merged && t.kinds[i] != Text:
			fault = "is merged with the row above, so its number could be a total or that of each row; " +
				"give each row its own"
		default:
			continue
		}
		return t.errorf("column %s %s", fileerr.Quote(t.Header.Cells[i]), fault)
	}
	return nil
}
