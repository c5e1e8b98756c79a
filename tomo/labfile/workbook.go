package labfile

import (
	"errors"
	"io"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

// isWorkbook also knows one that is cut short, so that the message can say so.
func isWorkbook(content *io.SectionReader) bool { return table.IsWorkbook(content) }

func parseWorkbook(content *io.SectionReader, columns Columns) (reading, error) {
	file, err := readTable(workbookOpener(content), columns)
	if err != nil {
		return reading{}, err
	}
	file.format += " in a workbook"
	return file, nil
}

func parseReadoutWorkbook(content *io.SectionReader, columns Columns, qubits int, reversed bool, origin *measure.Origin) (rates []measure.ReadoutError, format string, err error) {
	rates, format, err = readReadout(workbookOpener(content), columns, qubits, reversed, origin)
	if err != nil {
		return nil, "", err
	}
	return rates, format + " in a workbook", nil
}

func workbookOpener(content *io.SectionReader) tableOpener {
	return func(accept func(*table.Header) bool) (*table.Table, error) {
		return table.OpenWorkbook(content, accept)
	}
}

// inSheet names the sheet that the line of an error is a row of.
func inSheet(t *table.Table, err error) error {
	if inLine, ok := errors.AsType[*fileerr.Error](err); ok && t.Sheet != "" {
		return fileerr.AtLine(inLine.Line, "in sheet %s: %w", fileerr.Quote(t.Sheet), inLine.Err)
	}
	return err
}
