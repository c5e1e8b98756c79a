package ratings

import (
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/qtomo/qtomo/internal/file/table"
)

func readWorkbook(content *io.SectionReader) (*Set, error) {
	// The sheet may have no header, so its first row of either kind stands for one.
	sheet, err := table.OpenWorkbook(content, func(h *table.Header) bool {
		return new(builder).recognize(trimEmpty(h.Cells)) != unknown
	})
	if _, missing := errors.AsType[*table.NoHeaderError](err); missing {
		return nil, errors.New("no sheet holds ratings; " + formats)
	}
	if err != nil {
		return nil, err
	}
	var b builder
	cells := slices.Clone(trimEmpty(sheet.Header.Cells))
	if err := b.add(sheet.Header.Line, cells); err != nil {
		return nil, err
	}
	columns := make([]table.Column, len(cells))
	for i := range columns {
		// A row that equals the header would be skipped, though two users may agree.
		sheet.Header.Cells[i] = "no. " + strconv.Itoa(i+1)
		columns[i] = sheet.Use(i, table.Text)
	}
	for sheet.Next() {
		for i, column := range columns {
			cells[i] = sheet.Text(column)
		}
		if err := b.add(sheet.Line(), trimEmpty(cells)); err != nil {
			return nil, err
		}
	}
	if err := sheet.Err(); err != nil {
		return nil, err
	}
	return b.finish()
}
