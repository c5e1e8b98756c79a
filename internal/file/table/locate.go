package table

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
)

// OpenText finds the header of the delimited text in r. A header is a row that
// accept knows; if there is none, the error is a *NoHeaderError.
func OpenText(r io.Reader, accept func(*Header) bool) (*Table, error) {
	lines := newLines(r)
	found, err := locateHeader(lines, accept)
	if err != nil {
		return nil, err
	}
	var titles []Row
	for ahead := range found.header.Line - 1 {
		line, _ := lines.peek(ahead)
		_, isComment := cutComment(line)
		if _, isSep := cutSep(line); !isComment && !isSep && !isRule(line) {
			cells, _ := found.rows.delimiter.Split(nil, line)
			titles = append(titles, Row{Line: ahead + 1, Cells: cells})
		}
	}
	lines.drop(found.end)
	return newTable(found.rows, found.header, titles), nil
}

// candidate is a line that could be the header.
type candidate struct {
	header *Header
	rows   *textRows
	// end counts the lines up to and including the header.
	end int
	// confirmed is set if a row of data follows.
	confirmed bool
}

// locateHeader prefers a header that data follow, because a title such as
// "Pauli expectation values" also reads as one. A comment can be the header,
// since numpy.savetxt writes it so.
func locateHeader(lines *lines, accept func(*Header) bool) (*candidate, error) {
	var best *candidate
	missing := &NoHeaderError{}
	choices := Delimiters
	for ahead, size := 0, 0; ahead < maxTitleLines && size < maxAheadBytes; ahead++ {
		line, ok := lines.peek(ahead)
		if !ok {
			if best == nil && !errors.Is(lines.err, io.EOF) {
				return nil, lines.err
			}
			break
		}
		size += len(line)
		if stated, isSep := cutSep(line); isSep {
			choices = append([]Delimiter{stated}, Delimiters...)
			continue
		}
		text, commented := cutComment(line)
		if isRule(text) {
			continue
		}
		if !commented {
			missing.offer(ahead+1, text)
		}
		for _, d := range choices {
			c := newCandidate(&textRows{lines: lines, delimiter: d}, text, ahead, accept)
			switch {
			case c == nil || best != nil && commented:
			case c.confirmed && (best == nil || !best.hasDataBefore(c)):
				return c, nil
			case best == nil && !commented:
				best = c
			}
		}
	}
	if best == nil {
		return nil, missing
	}
	return best, nil
}

func newCandidate(rows *textRows, text string, ahead int, accept func(*Header) bool) *candidate {
	cells, taken, err := rows.splitAt(nil, text, ahead)
	if err != nil || len(cells) < 2 {
		return nil
	}
	header := newHeader(Row{Line: ahead + 1, Cells: cells})
	if !accept(header) {
		return nil
	}
	rows.width = len(cells)
	c := &candidate{header: header, rows: rows, end: ahead + taken}
	var first [][]string
	rows.rowsFrom(c.end, func(row Row) bool {
		first = append(first, slices.Clone(row.Cells))
		return len(first) < 2
	})
	if len(first) > 0 {
		rows.unnamedIndex = hasUnnamedIndex(rows, first)
		// A row that lacks its first cell is faulty data, though it may read as a header of numbers.
		isHeader := accept(newHeader(Row{Cells: first[0]}))
		c.confirmed = hasNumber(first[0]) && (len(first[0]) == rows.width || rows.unnamedIndex) &&
			(!isHeader || first[0][0] == "")
	}
	return c
}

// hasDataBefore reports whether c, though its first row is faulty, heads rows
// that taking the later header would lose.
func (c *candidate) hasDataBefore(later *candidate) (found bool) {
	c.rows.rowsFrom(c.end, func(row Row) bool {
		found = row.Line < later.header.Line && len(row.Cells) == c.rows.width && hasNumber(row.Cells)
		return !found && row.Line < later.header.Line
	})
	return found
}

// hasUnnamedIndex knows the row numbers that R and pandas print. Between commas,
// the extra cell is more likely half of a number.
func hasUnnamedIndex(rows *textRows, first [][]string) bool {
	if rows.delimiter == ',' || len(first) < 2 || len(first[0]) != rows.width+1 || len(first[1]) != rows.width+1 {
		return false
	}
	index, err := strconv.Atoi(first[0][0])
	return err == nil && (index == 0 || index == 1) && first[1][0] == strconv.Itoa(index+1) &&
		first[0][rows.width] != ""
}

// cutSep reads the line by which a file tells Excel its delimiter.
func cutSep(line string) (Delimiter, bool) {
	line = strings.TrimLeft(line, `" `)
	if len(line) < 5 || !strings.EqualFold(line[:4], "sep=") || line[4] != '\t' && !isGraphicASCII(line[4]) {
		return 0, false
	}
	return Delimiter(line[4]), true
}

// NoHeaderError reports a text in which no row is a known header.
type NoHeaderError struct {
	// Line is that of the row most like a header, or 0 if the text has no rows.
	Line int
	// Text is that row as it was written.
	Text string
	// Header is that row, split at its most frequent delimiter.
	Header *Header
	// settled is set once a row of numbers shows that the header has been passed.
	settled bool
}

// Error says only that there is no header: the caller knows which ones would do.
func (*NoHeaderError) Error() string { return "there is no known header" }

// offer keeps the last row of names above the first full row of numbers.
func (e *NoHeaderError) offer(line int, text string) {
	if e.settled {
		return
	}
	var widest []string
	for _, d := range Delimiters {
		if cells, _ := d.Split(nil, text); len(cells) > len(widest) && (d != ' ' || len(widest) < 2) {
			widest = cells
		}
	}
	e.offerCells(line, text, widest)
}

func (e *NoHeaderError) offerCells(line int, text string, widest []string) {
	if e.settled {
		return
	}
	if e.Header != nil && len(widest) >= len(e.Header.Cells) && len(e.Header.Cells) > 1 && hasNumber(widest) {
		e.settled = true
		return
	}
	if e.Header == nil || !hasNumber(widest) && len(widest) > 1 {
		e.Line, e.Text, e.Header = line, text, newHeader(Row{Line: line, Cells: widest})
	}
}
