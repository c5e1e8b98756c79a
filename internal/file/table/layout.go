package table

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	// maxCells counts the empty cells to the left of a filled one too, since excelize makes them.
	maxCells = 1 << 25
	maxDepth = 64
)

var errTooManyCells = fmt.Errorf("the workbook spans more than %d cells; save the table as CSV", maxCells)

// storage says how a workbook holds a cell.
type storage uint8

const (
	asText storage = iota
	asNumber
	// uncalculated is a formula without a saved result.
	uncalculated
	// zeroFormula is a formula whose saved result is 0, until the whole sheet tells whether that is one.
	zeroFormula
	// merged repeats the cell above it.
	merged
)

// layout is what the row iterator of excelize does not tell of a sheet. That
// iterator also takes broken XML for the end of the sheet, which would lose rows.
type layout struct {
	// cells are those that are not text, in reading order.
	cells []storedCell
	// spans are in the order of their top rows.
	spans []span
	// sharedStrings is how many of them the sheet needs.
	sharedStrings int
	// calculated tells that some formula has a result other than 0.
	calculated bool
}

// Rows and columns count from 1.
type storedCell struct {
	row     int32
	column  uint16
	storage storage
}

// span is the left column of a merged range.
type span struct {
	column, top, bottom int
	text                string
}

// sheetParts returns the parts of a workbook by the ids that its sheets refer to.
func sheetParts(book *excelize.File) (map[string][]byte, error) {
	load := func(name string) []byte {
		part, _ := book.Pkg.Load(name)
		content, _ := part.([]byte)
		return content
	}
	var list struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	if err := xml.Unmarshal(load("xl/_rels/workbook.xml.rels"), &list); err != nil {
		return nil, fmt.Errorf("list of sheets: %w", err)
	}
	parts, taken := make(map[string][]byte), make(map[string]bool)
	for _, link := range list.Relationship {
		name, absolute := strings.CutPrefix(strings.ReplaceAll(link.Target, `\`, "/"), "/")
		if !absolute {
			name = path.Join("xl", name)
		}
		if content := load(name); len(content) > 0 && !taken[name] {
			parts[link.ID], taken[name] = content, true
		}
	}
	return parts, nil
}

// survey takes the cells of the sheet off the budget.
func (l *layout) survey(part []byte, budget *int) error {
	decoder := xml.NewDecoder(bytes.NewReader(part))
	var row, column, depth int
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			slices.SortFunc(l.spans, func(a, b span) int { return cmp.Compare(a.top, b.top) })
			return nil
		}
		switch element := token.(type) {
		case xml.EndElement:
			depth--
		case xml.StartElement:
			depth++
			switch {
			case depth > maxDepth:
				err = errors.New("a sheet is nested too deeply")
			case element.Name.Local == "row":
				row, err = nextRow(element, row)
				column = 0
			case element.Name.Local == "c":
				left := column
				column, err = l.addCell(decoder, element, row, column)
				*budget -= column - left
				depth--
			case element.Name.Local == "mergeCell":
				err = l.addSpan(attribute(element, "ref"))
			}
		}
		if err != nil {
			return err
		}
		if *budget < 0 {
			return errTooManyCells
		}
	}
}

// distrustZeros is for a workbook that asks to be calculated when it is opened. Its
// writer, such as XlsxWriter, may have saved a 0 for every formula.
func (l *layout) distrustZeros() {
	for i, cell := range l.cells {
		if cell.storage == zeroFormula && !l.calculated {
			l.cells[i].storage = uncalculated
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func nextRow(element xml.StartElement, above int) (int, error) {
	row := above + 1
	if stated := attribute(element, "r"); stated != "" {
		row, _ = strconv.Atoi(stated)
	}
	if row <= above || row > excelize.TotalRows {
		return 0, fmt.Errorf("the row after row %d is out of order", above)
	}
	return row, nil
}

func (l *layout) addCell(decoder *xml.Decoder, element xml.StartElement, row, left int) (column int, err error) {
	var cell struct {
		Name string `xml:"r,attr"`
		Type string `xml:"t,attr"`
		// excelize drops a cell whose style is no number.
		Style   int       `xml:"s,attr"`
		Value   *string   `xml:"v"`
		Formula *struct{} `xml:"f"`
	}
	err = decoder.DecodeElement(&cell, &element)
	column = left + 1
	if err == nil && cell.Name != "" {
		column, _, err = excelize.CellNameToCoordinates(cell.Name)
	}
	if err != nil {
		return 0, err
	}
	if column <= left || column > excelize.MaxColumns {
		return 0, fmt.Errorf("the cells of row %d are out of order", row)
	}
	blank := cell.Value == nil || *cell.Value == ""
	l.calculated = l.calculated || cell.Formula != nil && !blank && *cell.Value != "0"
	switch {
	case cell.Formula != nil && blank && (cell.Value == nil || cell.Type != "str"):
		l.cells = append(l.cells, storedCell{int32(row), uint16(column), uncalculated})
	case blank:
	case cell.Formula != nil && *cell.Value == "0":
		l.cells = append(l.cells, storedCell{int32(row), uint16(column), zeroFormula})
	case cell.Type == "" || cell.Type == "n":
		l.cells = append(l.cells, storedCell{int32(row), uint16(column), asNumber})
	case cell.Type == "s":
		index, err := strconv.ParseUint(strings.TrimSpace(*cell.Value), 10, 30)
		if err != nil {
			return 0, err
		}
		l.sharedStrings = max(l.sharedStrings, int(index)+1)
	}
	return column, nil
}

func (l *layout) addSpan(reference string) error {
	from, to, _ := strings.Cut(reference, ":")
	column, top, fromErr := excelize.CellNameToCoordinates(from)
	_, bottom, toErr := excelize.CellNameToCoordinates(cmp.Or(to, from))
	if bottom > top {
		l.spans = append(l.spans, span{column: column, top: top, bottom: bottom})
	}
	return cmp.Or(fromErr, toErr)
}
