package tables

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
)

// IsWorkbook reports whether the content is a workbook, even one that is cut short.
func IsWorkbook(c source.Content) bool { return c.Archive != nil && table.IsWorkbook(c.Archive) }

// Open finds the table, in a text or a workbook, whose header accept knows.
// container is what the name of its format ends in.
func Open(c source.Content, accept func(*table.Header) bool) (t *table.Table, container string, err error) {
	if c.Archive != nil {
		t, err = table.OpenWorkbook(c.Archive, accept)
		return t, " in a workbook", err
	}
	t, err = table.OpenText(c.Text, accept)
	return t, "", err
}

// Finish follows the last row, and puts the remarks on the table before those in origin.
// It refuses data above the header, where sorting a sheet can leave them: a row as
// wide as the header, with a digit and a cell that isKey knows.
func Finish(t *table.Table, isKey func(cell string) bool, origin *measure.Origin) error {
	for _, row := range t.Titles {
		hasDigit := func(cell string) bool { return strings.ContainsFunc(cell, unicode.IsDigit) }
		if len(row.Cells) == len(t.Header.Cells) && slices.ContainsFunc(row.Cells, isKey) &&
			slices.ContainsFunc(row.Cells, hasDigit) {
			return fileerr.AtLine(row.Line, "this row of data stands above the header in line %d; "+
				"move the header to the top", t.Header.Line)
		}
	}
	notes, assumptions := t.Remarks()
	origin.Notes, origin.Assumptions = append(notes, origin.Notes...), append(assumptions, origin.Assumptions...)
	return nil
}

// InSheet adds the name of the sheet to an error in one of its rows.
func InSheet(t *table.Table, err error) error {
	if inLine, ok := errors.AsType[*fileerr.Error](err); ok && t.Sheet != "" {
		return fileerr.AtLine(inLine.Line, "in sheet %s: %w", fileerr.Quote(t.Sheet), inLine.Err)
	}
	return err
}
