package labfile

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/readout"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

var cleanTables = map[string]string{
	"counts":      "basis,outcome,count\nXYZ,001,5\nXYZ,110,1207\nZZX,010,3",
	"wide":        "basis,001,010,110\nXYZ,5,0,1207\nZZX,0,3,0",
	"values":      "pauli,value,stderr\nXI,-0.25,0.01\nZY,1.025,0.125",
	"projections": "projection,count,time,accidentals\nHV,324,1.5,2\nRD,1200.25,0.5,1.125",
	"rigetti": "setting,expectation,std_err\nZ0_3 * Z0_7→(1+0j)*Y7,-0.25,0.01\n" +
		"Z0_3 * Z0_7→(-0.5+0j)*X3Z7,0.125,0.02",
	"eigenvalues": "basis,outcome,count\nX,1,5\nX,-1,1207\nZ,1,3",
	"waveplates":  "hwp_a,qwp_a,count\n22.5,45,1200\n67.5,0,12\n11.25,33.125,7",
	"histograms":  "basis,count\nXZ,{'01': 5}\nZZ,{'11': 1207}",
	"sweep":       "qubit,basis,outcome,count\n0,X,0,5\n1,X,1,1207\n0,Z,1,3",
	"rates":       "qubit,p1_given_0,p0_given_1\n0,0.01,0.025\n1,0.125,0.04",
	"calibration": "prepared,outcome,count\n00,00,1200\n00,01,12\n11,11,950\n11,01,31",
}

// saving is a table and the way in which it is to be written.
type saving struct {
	above, rows        [][]string
	delimiter, end     string
	quoted, bom, utf16 bool
	// Of a workbook: whether numbers are typed as text, and the empty columns at the left.
	allText bool
	indent  int
}

func (s *saving) each(first int, change func(string) string) {
	for _, row := range s.rows[first:] {
		for i, cell := range row {
			row[i] = change(cell)
		}
	}
}

func (s *saving) eachNumber(first int, change func(string) string) {
	s.each(first, func(cell string) string {
		if _, err := strconv.ParseFloat(strings.ReplaceAll(cell, ",", "."), 64); err != nil {
			return cell
		}
		return change(cell)
	})
}

var savingWays = []struct {
	name  string
	apply func(*saving)
}{
	{"clean", func(*saving) {}},
	{"tabs", func(s *saving) { s.delimiter = "\t" }},
	{"lost zeros", func(s *saving) {
		s.eachNumber(0, func(cell string) string {
			value, _ := strconv.ParseFloat(cell, 64)
			return fmt.Sprint(value)
		})
	}},
	{"decimal commas", func(s *saving) {
		s.delimiter = ";"
		s.eachNumber(1, strings.NewReplacer(".", ",").Replace)
	}},
	{"Unicode minus", func(s *saving) { s.each(1, strings.NewReplacer("-", "−").Replace) }},
	{"synonyms", func(s *saving) {
		synonyms := strings.NewReplacer("count", "coincidences", "outcome", "bitstring", "basis", "setting", "pauli",
			"observable", "value", "expectation")
		for i, name := range s.rows[0] {
			s.rows[0][i] = synonyms.Replace(name)
		}
	}},
	{"reversed columns", func(s *saving) {
		for _, row := range s.rows {
			slices.Reverse(row)
		}
	}},
	{"extra column", func(s *saving) {
		for i, row := range s.rows {
			s.rows[i] = slices.Insert(row, 1, []string{"remark", "fine"}[min(i, 1)])
		}
	}},
	{"upper case", func(s *saving) { s.each(0, strings.ToUpper) }},
	{"lower case", func(s *saving) { s.each(0, strings.ToLower) }},
	{"spaces", func(s *saving) { s.each(0, func(cell string) string { return " " + cell + "\u00a0" }) }},
	{"blank rows", func(s *saving) { s.rows = slices.Insert(s.rows, 2, nil, make([]string, len(s.rows[0]))) }},
	{"comments", func(s *saving) { s.rows = slices.Insert(s.rows, 1, []string{"# realigned at 14:00"}) }},
	{"title", func(s *saving) { s.above = [][]string{{"Run 12"}, {"operator", "Ada"}, nil} }},
	{"quotes or text cells", func(s *saving) { s.quoted, s.allText = true, true }},
	{"indent", func(s *saving) { s.indent = 2 }},
	{"CRLF", func(s *saving) { s.end = "\r\n" }},
	{"BOM", func(s *saving) { s.bom = true }},
	{"UTF-16", func(s *saving) { s.utf16 = true }},
}

func cellsOf(text string) (rows [][]string) {
	for line := range strings.SplitSeq(text, "\n") {
		rows = append(rows, strings.Split(line, ","))
	}
	return rows
}

func (s *saving) text(t *testing.T) string {
	var text string
	for _, row := range slices.Concat(s.above, s.rows) {
		if s.quoted {
			text += `"` + strings.Join(row, `"`+s.delimiter+`"`) + `"` + s.end
		} else {
			text += strings.Join(row, s.delimiter) + s.end
		}
	}
	if s.bom {
		text = "\ufeff" + text
	}
	if s.utf16 {
		encoded, err := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(text)
		must(t, err)
		return encoded
	}
	return text
}

func readSample(name string, content source.Content) (sample string, _ error) {
	if name == "rates" || name == "calibration" {
		rates, _, err := readout.Read(content, nil, readout.Qubits{Count: 2}, tally.Rules{}, &measure.Origin{})
		return fmt.Sprint(rates), err
	}
	file, err := tables.Text(map[string]format.Request{
		"waveplates": {Plates: format.HalfFirst}, "sweep": {By: "qubit"},
	}[name]).Read(content)
	for _, g := range append(file.Groups, format.Group{Part: file.Part}) {
		if record := g.Record; record != nil {
			sample += fmt.Sprint(spell(record, -1), record.Source().QubitLabels, record.Source().Assumptions)
		}
		err = cmp.Or(err, g.Err)
	}
	return sample, err
}

func TestResavedTablesEqualTheCleanOnes(t *testing.T) {
	// Each bit of a mix stands for a way: every way alone, all at once, and some at random.
	mixes, random := []uint32{^uint32(0)}, rand.New(rand.NewPCG(1, 2))
	for i := range savingWays {
		mixes = append(mixes, 1<<i, random.Uint32(), random.Uint32())
	}
	for name, clean := range cleanTables {
		want, err := readSample(name, source.Content{Text: strings.NewReader(clean)})
		must(t, err)
		for _, mix := range mixes {
			s, ways := &saving{rows: cellsOf(clean), delimiter: ",", end: "\n"}, []string{}
			for i, way := range savingWays {
				if mix>>i&1 != 0 {
					way.apply(s)
					ways = append(ways, way.name)
				}
			}
			for container, content := range map[string]source.Content{
				"text":     {Text: strings.NewReader(s.text(t))},
				"workbook": {Archive: section(s.workbook(t))},
			} {
				if got, err := readSample(name, content); got != want || err != nil {
					t.Errorf("%s in a %s with %q: got %s, %v; want %s", name, container, ways, got, err, want)
				}
			}
		}
	}
}
