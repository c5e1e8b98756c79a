package table

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

const (
	// maxUnpackedBytes admits a full sheet of 2^20 rows and five columns.
	maxUnpackedBytes = 256 << 20
	// Sheets shrink 5 to 30 times. Small parts may shrink more, and do no harm.
	maxPackingRatio, maxOverpackedBytes = 100, 4 << 20
	maxParts, maxSheets                 = 10000, 256
)

// IsWorkbook reports whether content is the zip archive of a spreadsheet. One
// that is cut short has no directory, and shows by the name of its first part.
func IsWorkbook(content *io.SectionReader) bool {
	const nameOffset = 30
	head := make([]byte, 64)
	n, _ := content.ReadAt(head, 0)
	if n <= nameOffset || string(head[:4]) != "PK\x03\x04" {
		return false
	}
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return slices.ContainsFunc([]string{"[Content_Types]", "xl/", "_rels/", "docProps/"}, func(name string) bool {
			return strings.HasPrefix(string(head[nameOffset:n]), name)
		})
	}
	return slices.ContainsFunc(archive.File, func(part *zip.File) bool {
		return strings.HasPrefix(strings.ReplaceAll(part.Name, `\`, "/"), "xl/")
	})
}

// OpenWorkbook finds the one sheet of an .xlsx file that has a header which accept
// knows. If none has, the error is a *NoHeaderError. A line is a row of the sheet.
func OpenWorkbook(content *io.SectionReader, accept func(*Header) bool) (*Table, error) {
	if err := checkPacking(content); err != nil {
		return nil, err
	}
	sheets, err := openSheets(content)
	if err != nil {
		return nil, err
	}
	var filled, blank []*Table
	var names []string
	missing := &NoHeaderError{}
	for _, sheet := range sheets {
		t, hasRows, err := sheet.locate(accept, missing)
		switch {
		case err != nil:
			return nil, err
		case hasRows:
			filled, names = append(filled, t), append(names, fileerr.Quote(sheet.name))
		case t != nil:
			blank = append(blank, t)
		}
	}
	if len(filled) > 1 {
		return nil, fmt.Errorf("sheets %s each hold a table, and may be different experiments; "+
			"save each as a file of its own, and name those to pool", strings.Join(names, ", "))
	}
	if tables := append(filled, blank...); len(tables) > 0 {
		return tables[0], nil
	}
	return nil, missing
}

// checkPacking can trust the directory, since package zip yields no more of a part than it declares.
func checkPacking(content *io.SectionReader) error {
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return damaged(err)
	}
	if len(archive.File) > maxParts {
		return fmt.Errorf("the workbook has more than %d parts; save the table as CSV", maxParts)
	}
	var total, overpacked uint64
	for _, part := range archive.File {
		size := min(part.UncompressedSize64, maxUnpackedBytes+1)
		total += size
		if size/maxPackingRatio > part.CompressedSize64 {
			overpacked += size
		}
	}
	switch {
	case total > maxUnpackedBytes:
		return fmt.Errorf("the workbook unpacks to more than the limit of %d MiB; save the table as CSV",
			maxUnpackedBytes>>20)
	case overpacked > maxOverpackedBytes, total > maxOverpackedBytes+maxPackingRatio*uint64(content.Size()):
		return fmt.Errorf("the workbook unpacks to more than the limit of %d times its size, as a zip bomb does; "+
			"save the table as CSV", maxPackingRatio)
	default:
		return nil
	}
}

func openSheets(content *io.SectionReader) (sheets []*sheetRows, err error) {
	defer recoverDamage(&err)
	// With equal limits excelize makes no temporary files, so there is nothing to close.
	book, err := excelize.OpenReader(io.NewSectionReader(content, 0, content.Size()),
		excelize.Options{RawCellValue: true, UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes})
	if err != nil {
		return nil, damaged(err)
	}
	switch count := len(book.GetSheetList()); {
	case count == 0:
		return nil, damaged(errors.New("it has no sheets"))
	case count > maxSheets:
		return nil, fmt.Errorf("the workbook has more than %d sheets; save the table as CSV", maxSheets)
	}
	parts, err := sheetParts(book)
	if err != nil {
		return nil, damaged(err)
	}
	budget := maxCells
	for _, sheet := range book.WorkBook.Sheets.Sheet {
		part, ok := parts[sheet.ID]
		if !ok {
			return nil, damaged(fmt.Errorf("sheet %s is missing", fileerr.Quote(sheet.Name)))
		}
		// Sheets that shared a part would multiply the work.
		delete(parts, sheet.ID)
		s := &sheetRows{name: sheet.Name, book: book, spans: make(map[int]span)}
		if err := s.layout.survey(part, &budget); errors.Is(err, errTooManyCells) {
			return nil, err
		} else if err != nil {
			return nil, damaged(err)
		}
		if calculation := book.WorkBook.CalcPr; calculation != nil && calculation.FullCalcOnLoad != nil &&
			*calculation.FullCalcOnLoad {
			s.layout.distrustZeros()
		}
		s.rows, err = book.Rows(sheet.Name)
		if err != nil {
			return nil, damaged(err)
		}
		sheets = append(sheets, s)
	}
	return sheets, nil
}

func damaged(cause error) error {
	return fmt.Errorf("the workbook is damaged or not .xlsx (%w); save it again as .xlsx or CSV", cause)
}

// recoverDamage guards calls of excelize, which takes parts of a file on trust.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}
