package table

import (
	"errors"
	"io"
	"strconv"
)

// OpenBare opens a text of numbers without a header. The first row of numbers gives
// the delimiter and the width, and the columns are named by their numbers from 1.
func OpenBare(r io.Reader) (*Table, error) {
	lines := newLines(r)
	for ahead := range maxTitleLines {
		line, ok := lines.peek(ahead)
		if !ok && !errors.Is(lines.err, io.EOF) {
			return nil, lines.err
		}
		if _, isComment := cutComment(line); !ok || isComment || isRule(line) {
			continue
		}
		for _, d := range Delimiters {
			cells, _ := d.Split(nil, line)
			if len(cells) < 2 && d != ' ' || !mostlyNumerals(TrimEmpty(cells)) {
				continue
			}
			names := make([]string, len(cells))
			for i := range TrimEmpty(cells) {
				names[i] = "#" + strconv.Itoa(i+1)
			}
			lines.drop(ahead)
			return newTable(&textRows{lines: lines, delimiter: d, width: len(cells)}, newHeader(Row{Cells: names}),
				nil), nil
		}
	}
	return nil, errors.New("it has no row of bare numbers, which --order is for; leave that out if the file has labels")
}

// mostlyNumerals lets a row with a faulty cell count, so that it is reported and not taken for a title.
func mostlyNumerals(cells []string) bool {
	numerals := 0
	for _, cell := range cells {
		if _, ok := parseNumeral(cell); ok {
			numerals++
		}
	}
	return 2*numerals > len(cells)
}
