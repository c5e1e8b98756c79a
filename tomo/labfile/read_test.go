package labfile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fileWith(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// spell prints "XY 1:5" for 5 counts of outcome 1, and "XY 0.5±0.1" for a
// value. It leaves out counts of 0. A precision of -1 keeps every bit.
func spell(record measure.Record, precision int) string {
	number := func(x float64) string {
		if precision < 0 {
			return fmt.Sprint(x)
		}
		return fmt.Sprintf("%.*g", precision, x)
	}
	var parts []string
	switch record := record.(type) {
	case *measure.Projections:
		for _, row := range record.Rows {
			parts = append(parts, row.String(), number(row.Count), number(row.Exposure), number(row.Accidentals))
		}
	case *measure.Counts:
		for _, setting := range record.Settings {
			letters, _ := setting.Basis.Letters()
			parts = append(parts, letters.String())
			for i, outcome := range setting.Outcomes {
				if setting.Counts[i] != 0 {
					parts = append(parts, fmt.Sprintf("%d:%.0f", outcome, setting.Counts[i]))
				}
			}
		}
	case *measure.Expectations:
		for k, observable := range record.Observables {
			part := observable.String() + " " + number(record.Values[k])
			if record.Stderr != nil {
				part += "±" + number(record.Stderr[k])
			}
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, " ")
}

const (
	longHeader = "basis,outcome,count\n"
	someCounts = "XYZ 1:5 6:7 ZZX 2:3"
)

var soundTables = []struct{ name, text, want, assumed string }{
	{"long", longHeader + "XYZ,110,7\nZZX,010,3\nXYZ,001,5\n", someCounts, ""},
	{"repeated counts", longHeader + "XYZ,001,2\nZZX,010,3\nXYZ,110,7\nXYZ,001,3\n", someCounts, ""},
	{"synonyms", "Counts,note,Bitstring,Setting\n5,a,001,xyz\n7,,110,xyz\n3.0,,010,zzx\n", someCounts, ""},
	{"lost zeros", longHeader + "XYZ,1,5\nXYZ,110,7\nZZX,10,3\n", someCounts, ""},
	{"kets and tuples", longHeader + "X⊗Y⊗Z,|001⟩,5\nX Y Z,\"(1, 1, 0)\",7\nZZX,0x2,3\n", someCounts, ""},
	{"full-width", longHeader + "ＸＹＺ,００１,５\nXＹZ,1１0,7\nZZX,010,3\n", someCounts, ""},
	{"decimal outcomes", longHeader + "XYZ,1,5\nXYZ,6,7\nZZX,2,3\n", someCounts, "decimal indices"},
	{"late sign of decimals", longHeader + "XXXX,10,1\nXXXX,12,2\n", "XXXX 10:1 12:2", "decimal indices"},
	{"thousands", longHeader + "X,0,\"1,234\"\nX,1,7\n", "X 0:1234 1:7", "as 1234"},
	{"wide", "basis,001,010,110\nXYZ,5,0,7\nZZX,,3,\n", someCounts, ""},
	{"wide from pandas", ",001,010,110\nXYZ,5.0,,7.0\nZZX,,3.0,\n", someCounts, ""},
	{"wide under a title", "Pauli expectation values\n,0,1\nX,5,7\n", "X 0:5 1:7", ""},
	{"wide with prefixes", "basis;n_001;n_010;n_110;total\nXYZ;5;0;7;12\nZZX;0;3;0;3\n", someCounts, ""},
	{"values", "pauli,value\nXI,-0.25\nZY,1.02\n", "XI -0.25 ZY 1.02", ""},
	{"spreadsheet", "\ufeffPauli expectation values\r\nObservable;Expectation;Std. Err\r\nXI;−0,25;0,01\r\n",
		"XI -0.25±0.01", ""},
	{"plain mean", "pauli,value\nX,0.1\nX,0.2\nX,0.6\n", "X 0.3", ""},
	// The weights are 100 and 25, so the error is 1/√125.
	{"mean by stderr", "pauli,value,stderr\nX,0.1,0.1\nX,0.6,0.2\n", "X 0.2±0.08944", ""},
	// The errors are √((1 − m²)/N), where m = value·N/(N + 2).
	{"mean by shots", "pauli,value,shots\nX,0.9,100\nX,0.5,300\n", "X 0.6±0.04011", ""},
	{"shots that agree", "pauli,value,shots\nX,1,8\n", "X 1±0.2121", ""},
	{"identity without error", "pauli,value,stderr\nI,1,\nX,0.5,0.1\n", "I 1±0 X 0.5±0.1", ""},
	{"empty errors", "pauli,value,stderr\nX,0.5,\n", "X 0.5", ""},
	{"std", "pauli,value,std\nX,0.5,0.1\n", "X 0.5±0.1", "name it stderr"},
}

func TestRead(t *testing.T) {
	for _, c := range soundTables {
		t.Run(c.name, func(t *testing.T) {
			path := fileWith(t, c.text)
			record, err := Read(path, Options{})
			must(t, err)
			if got := spell(record, 4); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			origin := record.Source()
			got := strings.Join(origin.Assumptions, "\n")
			if (got == "") != (c.assumed == "") || !strings.Contains(got, c.assumed) {
				t.Errorf("assumed %q, want %q", got, c.assumed)
			}
			input := origin.Inputs[0]
			if input.Name != path || input.SHA256 != fmt.Sprintf("%x", sha256.Sum256([]byte(c.text))) {
				t.Errorf("input %+v", input)
			}
		})
	}
}

var faultyTables = []struct {
	text          string
	line          int
	cause, remedy string
}{
	{"", 0, "is empty", "basis,outcome,count"},
	{"\x1f\x8b\x08", 0, "gzip", "copy it again"},
	{"PK\x03\x04", 0, "cut short", "save it again"},
	{"\x93NUMPY", 0, ".npy array", "numpy.savez"},
	{longHeader, 1, "no rows", "export"},
	{"outcome,count\n0,1\n", 1, "no basis column", "basis,outcome,count"},
	{"X,0,5\n" + longHeader + "X,1,5\n", 1, "above the header", "move the header"},
	{longHeader + "XYZ,0110,1\n", 2, "has 4 bits", "one bit for each letter"},
	{longHeader + "XY,01,1\nXYZ,011,1\n", 3, "has 3 qubits", "a letter for every qubit"},
	{longHeader + "X,0,1\nTotal,,1\n", 3, "letter 'T'", "start the row with #"},
	{longHeader + "XI,01,1\n", 2, "I", "name the axis"},
	{longHeader + "X,0,-1\n", 2, "negative", "raw number"},
	{longHeader + "X,0,0.5\n", 2, "not a whole number", "raw number"},
	{longHeader + "XXXX,10,1\n", 2, "could be a decimal index", "formatted as text"},
	{longHeader + "XXX,011,1\nXXX,5,1\n", 3, "not a bit string", "one bit for each qubit"},
	{longHeader + "XXX,1.1E+2,1\n", 2, "rounded number", "as text"},
	{"basis,00,00\nXX,1,2\n", 1, "both hold outcome", "remove one"},
	{"pauli,value\nX,85\n", 2, "outside [-1, 1]", "not counts or percentages"},
	{"pauli,value,stderr\nX,0.1,\nY,0.1,0.1\n", 2, "empty here", "everywhere or nowhere"},
	{"pauli,value,shots\nX,0.1,0\n", 2, "0 shots", "remove the row"},
	// Without its first cell, a row has the form of the header that pandas gives a wide table.
	{longHeader + ",01,10\nXX,10,5\n", 2, "basis is missing", "every row"},
	{"pauli,value,stderr\n,0.4,0.1\n,-0.8,0.1\n", 2, "observable is missing", "every row"},
}

func wantError(t *testing.T, err error, path string, line int, phrases ...string) {
	t.Helper()
	prefix := path + ": "
	if line > 0 {
		prefix = fmt.Sprintf("%s:%d: ", path, line)
	}
	if _, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(err.Error(), prefix) {
		t.Errorf("error %v, want an *Error in line %d with %q", err, line, phrases)
		return
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error()[len(prefix):], phrase) {
			t.Errorf("error %q lacks %q", err, phrase)
		}
	}
}

func TestErrorsNameFileLineCauseAndRemedy(t *testing.T) {
	for _, c := range faultyTables {
		path := fileWith(t, c.text)
		_, err := Read(path, Options{})
		wantError(t, err, path, c.line, c.cause, c.remedy)
	}
	dir := t.TempDir()
	for path, remedy := range map[string]string{dir: "name a file", filepath.Join(dir, "absent"): "check the path"} {
		_, err := Read(path, Options{})
		wantError(t, err, path, 0, remedy)
	}
}

func TestReferenceTables(t *testing.T) {
	ions, err := Read(testenv.Shared(t, "data/ions3/a1.csv"), Options{})
	must(t, err)
	counts, ok := ions.(*measure.Counts)
	if !ok || ions.Qubits() != 3 || len(counts.Settings) != 27 || counts.Shots() != 27*200 {
		t.Error("want 27 settings of 200 shots on 3 qubits")
	}
	paulis, err := Read(testenv.Shared(t, "data/qiskit/paulis8.csv"), Options{})
	must(t, err)
	if values, ok := paulis.(*measure.Expectations); !ok || paulis.Qubits() != 8 || len(values.Values) != 2840 {
		t.Error("want 2840 values on 8 qubits")
	}
}

func FuzzRead(f *testing.F) {
	f.Add(timedProjections)
	for _, c := range soundTables {
		f.Add(c.text)
	}
	for _, c := range slices.Concat(probabilityTables, rateTables) {
		f.Add(c.text)
	}
	for _, c := range faultyTables {
		f.Add(c.text)
	}
	// Each fuzzing process runs its inputs in turn, so one file serves them all.
	path := fileWith(f, "")
	f.Fuzz(func(t *testing.T, text string) {
		must(t, os.WriteFile(path, []byte(text), 0o600))
		record, err := Read(path, Options{})
		if err != nil {
			if _, ok := errors.AsType[*Error](err); !ok {
				t.Errorf("%v is not an *Error", err)
			}
			return
		}
		must(t, record.Validate())
		var saved strings.Builder
		must(t, tables.Write(&saved, record))
		again, err := parseTable(strings.NewReader(saved.String()), nil)
		must(t, err)
		if got, want := spell(again.Record, -1), spell(record, -1); got != want {
			t.Errorf("read back %s, want %s", got, want)
		}
	})
}

// parseTable reads a text as a table, whatever other format might claim it.
func parseTable(r io.Reader, columns Columns) (format.File, error) {
	return tables.Text(format.Request{Columns: columns}).Read(source.Content{Text: r})
}

func TestReadFromEqualsRead(t *testing.T) {
	const counts = longHeader + "XY,01,5\nZZ,11,7\n"
	for name, c := range map[string]struct {
		content string
		options Options
	}{
		"table":    {counts, Options{ReverseOutcomes: true}},
		"readout":  {counts, Options{Readout: fileWith(t, "qubit,p1_given_0,p0_given_1\n0,0.1,0\n1,0,0.2\n")}},
		"gzip":     {gzipped(t, counts), Options{}},
		"workbook": {string(packSheets(t, oneRow)), Options{}},
		"JSON":     {`{"XZ": -0.25}`, Options{}},
		"NumPy":    {npzBytes(t, npyBases, npyCounts), Options{}},
		"Kwiat":    {"1,0,500,1,0\n2,0,20,0,1\n", Options{Conf: fileWith(t, "efficiency = 2")}},
	} {
		path := fileWith(t, c.content)
		want, err := Read(path, c.options)
		must(t, err)
		got, err := ReadFrom(iotest.OneByteReader(strings.NewReader(c.content)), path, c.options)
		must(t, err)
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestReadFromNamesItsInput(t *testing.T) {
	_, err := ReadFrom(strings.NewReader(longHeader+"X,0,-1\n"), "upload", Options{})
	wantError(t, err, "upload", 2, "negative")

	broken := errors.New("the connection broke")
	_, err = ReadFrom(io.MultiReader(strings.NewReader(longHeader), iotest.ErrReader(broken)), "upload", Options{})
	if fault, ok := errors.AsType[*Error](err); !ok || fault.File != "upload" || !errors.Is(err, broken) {
		t.Errorf("a failed read gave %v", err)
	}
}
