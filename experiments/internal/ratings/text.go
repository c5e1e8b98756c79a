package ratings

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
)

const maxLineBytes = 1 << 20

// delimiters are in the order of their claim: a line with semicolons may hold decimal commas.
var delimiters = []string{"::", "\t", ";", "|", ","}

func readText(r io.Reader) (*Set, error) {
	text, _ := table.Decode(r)
	lines := bufio.NewScanner(text)
	lines.Buffer(make([]byte, 64<<10), maxLineBytes)
	lines.Split(scanLine)
	var (
		b         builder
		cells     []string
		delimiter string
		number    int
	)
	for lines.Scan() {
		number++
		// Files that were joined repeat their byte order marks.
		line := strings.TrimPrefix(lines.Text(), "\ufeff")
		if number == 1 {
			if err := refuseBinary(line); err != nil {
				return nil, err
			}
		}
		if strings.HasPrefix(strings.TrimSpace(line), "#") {
			continue
		}
		if b.layout == unknown {
			delimiter = delimiterOf(line)
		}
		cells = split(cells[:0], line, delimiter)
		if err := b.add(number, cells); err != nil {
			return nil, err
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, fileerr.AtLine(number+1, "the line is longer than 1 MiB; give each rating a line of its own")
	} else if err != nil {
		return nil, err
	}
	return b.finish()
}

func refuseBinary(head string) error {
	switch {
	case strings.HasPrefix(head, "PK\x03\x04"), strings.HasPrefix(head, "\x1f\x8b"):
		return errors.New("this is a compressed archive; unpack it, and name the file of ratings in it")
	case strings.HasPrefix(head, "\xd0\xcf\x11\xe0"):
		return errors.New("this is an old .xls workbook; save it as .xlsx or CSV")
	}
	return nil
}

// scanLine ends a line at LF, CRLF or CR.
func scanLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case end < 0, data[end] == '\r' && end+1 == len(data) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return end + 1, data[:end], nil
}

// delimiterOf returns "" for cells that spaces separate.
func delimiterOf(line string) string {
	for _, delimiter := range delimiters {
		if len(split(nil, line, delimiter)) >= 3 {
			return delimiter
		}
	}
	return ""
}

// split appends the cells without their quotes and outer spaces, up to the last that is filled.
func split(cells []string, line, delimiter string) []string {
	if delimiter == "" {
		return slices.AppendSeq(cells, strings.FieldsSeq(line))
	}
	for more := true; more; {
		var cell string
		if quoted, ok := strings.CutPrefix(strings.TrimLeft(line, " "), `"`); ok && closingQuote(quoted) >= 0 {
			end := closingQuote(quoted)
			cell, line, more = strings.Cut(quoted[end+1:], delimiter)
			cell = quoted[:end] + cell
		} else {
			cell, line, more = strings.Cut(line, delimiter)
		}
		cells = append(cells, strings.TrimSpace(cell))
	}
	return trimEmpty(cells)
}

func closingQuote(text string) int {
	for i := 0; i < len(text); i++ {
		if strings.HasPrefix(text[i:], `""`) {
			i++
		} else if text[i] == '"' {
			return i
		}
	}
	return -1
}

func trimEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
