package labfile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/readout"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

func section(content []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))
}

// workbook stores what looks like a number as one, as a spreadsheet does.
func (s *saving) workbook(t testing.TB) []byte {
	book := excelize.NewFile()
	for i, row := range slices.Concat(s.above, s.rows) {
		cells := make([]any, s.indent)
		for _, cell := range row {
			value, err := strconv.ParseFloat(strings.TrimSpace(strings.ReplaceAll(cell, ",", ".")), 64)
			if err == nil && !s.allText {
				cells = append(cells, value)
			} else {
				cells = append(cells, cell)
			}
		}
		must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells))
	}
	content, err := book.WriteToBuffer()
	must(t, err)
	return content.Bytes()
}

// packSheets makes a workbook of sheets named S0, S1 and so on, without excelize.
func packSheets(t testing.TB, sheets ...string) []byte {
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	add := func(name, text string) {
		part, err := archive.Create(name)
		must(t, err)
		_, err = io.WriteString(part, text)
		must(t, err)
	}
	const relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	const links = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` +
		`%s</Relationships>`
	var list, targets string
	for i, sheet := range sheets {
		add(fmt.Sprintf("xl/worksheets/sheet%d.xml", i), "<worksheet>"+sheet+"</worksheet>")
		list += fmt.Sprintf(`<sheet name="S%d" sheetId="%d" r:id="r%[1]d"/>`, i, i+1)
		targets += fmt.Sprintf(`<Relationship Id="r%d" Target="worksheets/sheet%[1]d.xml"/>`, i)
	}
	add("_rels/.rels",
		fmt.Sprintf(links, `<Relationship Id="r" Type="`+relations+`/officeDocument" Target="xl/workbook.xml"/>`))
	add("xl/_rels/workbook.xml.rels", fmt.Sprintf(links, targets))
	add("xl/workbook.xml", `<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="`+
		relations+`"><sheets>`+list+"</sheets></workbook>")
	must(t, archive.Close())
	return content.Bytes()
}

// sheetOf takes a cell as XML, as a number if it is one, or else as text.
func sheetOf(text string) string {
	sheet := "<sheetData>"
	for _, row := range cellsOf(text) {
		sheet += "<row>"
		for _, cell := range row {
			if _, err := strconv.ParseFloat(cell, 64); err == nil {
				cell = "<c><v>" + cell + "</v></c>"
			} else if !strings.HasPrefix(cell, "<") {
				cell = `<c t="inlineStr"><is><t>` + cell + "</t></is></c>"
			}
			sheet += cell
		}
		sheet += "</row>"
	}
	return sheet + "</sheetData>"
}

func mergeOf(cells string) string { return `<mergeCells><mergeCell ref="` + cells + `"/></mergeCells>` }

var oneRow = sheetOf(longHeader + "X,0,5")

// want is part of the record, of its assumptions or of the error.
var workbookCases = []struct {
	sheets []string
	want   string
}{
	{[]string{sheetOf("notes,on\nthe,run"), sheetOf(longHeader), oneRow}, "X 0:5"},
	{[]string{oneRow, oneRow}, `sheets "S0", "S1" each hold a table`},
	{[]string{sheetOf("title\nwhen,what\n1,2")}, `line 2: "when,what" is not a known header`},
	{[]string{"<sheetData/>"}, "is empty"},
	{[]string{sheetOf(longHeader + "XXXXXXXXXXXX,1.01000000001E+11,5\nXXXXXXXXXXXX,11,2")}, "3:2 2561:5[]"},
	{[]string{sheetOf(longHeader + "XXXXXXXXXXXX,1.01E+11,5\nXXXXXXXXXXXX,11,2")}, "as after rounding"},
	{[]string{sheetOf(longHeader + "XXXXXXXXXXXXXXXXXX,1.01010101010101E+17,5")}, "rounded number"},
	{[]string{sheetOf(longHeader + "XXXX,10,5")}, "could be a decimal index"},
	{[]string{sheetOf("projection,count\nH,1.234\nV,7")}, "H 1.234"},
	{[]string{sheetOf("projection,count\nH,'1.234\nV,0.5")}, "could be 1.234 or 1234"},
	{[]string{sheetOf(longHeader+"X,0,5\n,1,7") + mergeOf("A2:A3")}, "X 0:5 1:7"},
	{[]string{sheetOf(longHeader + "X,0,5\n,1,7")}, `line 3: in sheet "S0": the basis is missing`},
	{[]string{sheetOf("basis,0,1\nX,5,1\nY,,7") + mergeOf("B2:B3")}, "is merged"},
	{[]string{sheetOf(",,0,1\n,X,5,7")}, "X 0:5 1:7"},
	{[]string{sheetOf("basis,0,1\nX,5,<c><f>3+4</f><v>7</v></c>")}, "X 0:5 1:7"},
	{[]string{sheetOf("basis,0,1\nX,5,<c><f>3+4</f><v/></c>")}, "formula without a saved result"},
	{[]string{sheetOf(longHeader + "#N/A,0,5")}, "letter '#'"},
	{[]string{sheetOf("X,1,5\n" + longHeader + "X,0,5")}, "above the header"},
	{[]string{sheetOf("basis,0,1\nX,5,<c t=\"s\"><v>9</v></c>")}, "damaged"},
	{[]string{strings.TrimSuffix(oneRow, "</sheetData>") + "<row><c"}, "damaged"},
	{[]string{sheetOf(strings.Repeat(`<c r="XFD1"><v>1</v></c>`+"\n", 2100))}, "spans more than"},
}

func TestWorkbooks(t *testing.T) {
	for _, c := range workbookCases {
		content := section(packSheets(t, c.sheets...))
		file, err := parseWorkbook(content, nil)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(spell(file.Record, 4), file.Record.Source().Assumptions)
		}
		if !table.IsWorkbook(content) || !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestReadoutBesideTheData(t *testing.T) {
	content := section(packSheets(t, oneRow, sheetOf("ion,up,down\n0,0.01,0.03")))
	columns := tables.Columns{"qubit": "ion", "p1_given_0": "up", "p0_given_1": "down", "count": "C4"}
	rates, _, err := readout.Read(source.Content{Archive: content}, columns, readout.Qubits{Count: 1}, tally.Rules{},
		&measure.Origin{})
	must(t, err)
	if rates[0] != (measure.ReadoutError{P1Given0: 0.01, P0Given1: 0.03}) {
		t.Errorf("got %v", rates)
	}
}

func TestWorkbookBombIsNotUnpacked(t *testing.T) {
	bomb := section(packSheets(t, strings.Repeat(" ", 16<<20)))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := parseWorkbook(bomb, nil)
	runtime.ReadMemStats(&after)
	allocated := after.TotalAlloc - before.TotalAlloc
	if !strings.Contains(fmt.Sprint(err), "zip bomb") || allocated > 1<<20 {
		t.Errorf("got %v after allocating %d bytes", err, allocated)
	}
}

func TestDamagedWorkbookIsNeverMisread(t *testing.T) {
	sound := packSheets(t, oneRow)
	if cut := section(sound[:200]); !table.IsWorkbook(cut) {
		t.Error("a workbook that is cut short is not known")
	}
	for at := range sound {
		changed := slices.Clone(sound)
		changed[at] ^= 0x55
		for _, content := range [][]byte{changed, sound[:at]} {
			if file, err := parseWorkbook(section(content), nil); err == nil && spell(file.Record, 4) != "X 0:5" {
				t.Errorf("damage at byte %d gave %s", at, spell(file.Record, 4))
			}
		}
	}
}

// FuzzWorkbook changes the XML, since a checksum stops nearly every change to the archive.
func FuzzWorkbook(f *testing.F) {
	for _, c := range workbookCases {
		if sheet := c.sheets[0]; len(sheet) < 1<<12 {
			f.Add(sheet)
		}
	}
	f.Fuzz(func(t *testing.T, sheet string) {
		if file, err := parseWorkbook(section(packSheets(t, sheet)), nil); err == nil && file.Record.Qubits() == 0 {
			t.Error("an empty record")
		}
	})
}

func parseWorkbook(content *io.SectionReader, columns Columns) (format.File, error) {
	return tables.Workbook(format.Request{Columns: columns}).Read(source.Content{Archive: content})
}

func TestFormulasThatWereNeverCalculatedAreRefused(t *testing.T) {
	for results, want := range map[[2]string]string{{"0", "0"}: "cell C2", {"0", "7"}: ""} {
		book := excelize.NewFile()
		must(t, book.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: new(true)}))
		for i, row := range [][]any{{"basis", "outcome", "count"}, {"X", 0}, {"X", 1}, {"Z", 0, 5}} {
			must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
		}
		for i, result := range results {
			cell := fmt.Sprint("C", i+2)
			must(t, book.SetCellDefault("Sheet1", cell, result))
			must(t, book.SetCellFormula("Sheet1", cell, "2*D1"))
		}
		content, err := book.WriteToBuffer()
		must(t, err)
		_, err = ReadFrom(content, "book", Options{})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("results %v gave %v", results, err)
		}
	}
}
