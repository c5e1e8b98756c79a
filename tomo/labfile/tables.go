package labfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// tableFormat is one layout of measurements in a table.
type tableFormat struct {
	name    string
	accepts func(*table.Header) bool
	read    func(*table.Table) (measure.Record, error)
	// roles are those that Columns may name.
	roles []string
}

// tableFormats are in the order of trial, the most specific first.
var tableFormats = []tableFormat{
	{"counts table", isLongCounts, readLongCounts, []string{"basis", "outcome", "count"}},
	{"wide counts table", isWideCounts, readWideCounts, []string{"basis"}},
	{"expectation table", isExpectations, readExpectations, []string{"pauli", "value", "stderr", "shots"}},
	{"projection table", isProjections, readProjections, []string{"projection", "count", "time", "accidentals"}},
}

// formatOf returns the first format that fits the header and has a use for every named column.
func formatOf(header *table.Header, columns Columns) int {
	if !columns.assign(header) {
		return -1
	}
	return slices.IndexFunc(tableFormats, func(f tableFormat) bool { return f.uses(columns) && f.accepts(header) })
}

func (f tableFormat) uses(columns Columns) bool { return len(columns.only(f.roles)) == len(columns) }

// tableOpener finds the table, in a text or a workbook, whose header accept knows.
type tableOpener func(accept func(*table.Header) bool) (*table.Table, error)

func textOpener(r io.Reader) tableOpener {
	return func(accept func(*table.Header) bool) (*table.Table, error) { return table.OpenText(r, accept) }
}

func parseTable(r io.Reader, columns Columns) (reading, error) {
	return readTable(textOpener(r), columns)
}

func readTable(open tableOpener, columns Columns) (reading, error) {
	if err := columns.validate(); err != nil {
		return reading{}, err
	}
	columns = columns.only(dataRoles)
	if !slices.ContainsFunc(tableFormats, func(f tableFormat) bool { return f.uses(columns) }) {
		return reading{}, fmt.Errorf("no table has all the roles of --columns %s; use basis, outcome, count; or pauli, value, stderr, shots; or projection, count, time, accidentals", columns)
	}
	t, err := open(func(header *table.Header) bool { return formatOf(header, columns) >= 0 })
	if missing, ok := errors.AsType[*table.NoHeaderError](err); ok {
		return reading{}, explainHeader(missing, columns)
	}
	if err != nil {
		return reading{}, err
	}
	format := tableFormats[formatOf(t.Header, columns)]
	if slices.Contains(format.roles, "pauli") && isRigetti(t) {
		format.name, format.read = "Rigetti expectation table", readRigetti
	}
	record, err := format.read(t)
	switch {
	case err != nil:
	case record.Qubits() == 0:
		err = fileerr.AtLine(t.Header.Line, "no rows follow the header; export the table again")
	default:
		err = checkTitles(t, isSetting(record.Qubits()))
	}
	if err != nil {
		return reading{}, inSheet(t, err)
	}
	doubtIgnored(t, record)
	addRemarks(t, record.Source())
	file := reading{record: record, format: format.name}
	if projections, ok := record.(*measure.Projections); ok {
		file.timing = tableTiming(t.Header, projections)
	}
	return file, nil
}

// addRemarks puts those of the table before those of its format.
func addRemarks(t *table.Table, origin *measure.Origin) {
	notes, assumptions := t.Remarks()
	origin.Notes = append(notes, origin.Notes...)
	origin.Assumptions = append(assumptions, origin.Assumptions...)
}

func explainHeader(missing *table.NoHeaderError, columns Columns) error {
	const (
		counts = `"basis,outcome,count" above rows like "XZ,01,37"`
		values = `"pauli,value" above rows like "XZ,-0.25"`
		either = "a table has the header " + counts + ", or " + values + `, or "projection,count" above rows like "HV,324"`
	)
	h := missing.Header
	if h == nil {
		return errors.New("the file is empty; " + either)
	}
	if err := columns.explain(h); err != nil {
		return err
	}
	cause, remedy := "is not a known header", either
	switch {
	case strings.ContainsAny(missing.Text[:1], "{["):
		cause = "looks like JSON, not a table"
	case h.Has(outcomeRole) && h.Has(countRole):
		cause, remedy = "has no basis column", "use "+counts
	case h.Has(outcomeRole) && h.Has(basisRole):
		cause, remedy = "has no count column", "use "+counts
	case h.Has(basisRole) && h.Has(countRole):
		cause = "has no outcome column"
	case h.Has(table.Role{Names: projectionRole.Names}):
		cause = "has no count column"
	case h.Has(valueRole):
		cause = "has no pauli column"
	case h.Has(pauliRole):
		cause = "has no value column, nor outcome and count columns"
	}
	return fileerr.AtLine(missing.Line, "%s %s; %s", fileerr.Quote(missing.Text), cause, remedy+"; --columns ROLE=NAME,... gives other names their roles")
}

// checkTitles refuses data above the header, where sorting a sheet can leave them.
func checkTitles(t *table.Table, isKey func(cell string) bool) error {
	for _, row := range t.Titles {
		hasDigit := func(cell string) bool { return strings.ContainsFunc(cell, unicode.IsDigit) }
		if len(row.Cells) == len(t.Header.Cells) && slices.ContainsFunc(row.Cells, isKey) && slices.ContainsFunc(row.Cells, hasDigit) {
			return fileerr.AtLine(row.Line, "this row of data stands above the header in line %d; move the header to the top", t.Header.Line)
		}
	}
	return nil
}

// isSetting knows the Pauli strings, bases and projections of one width, and Rigetti's settings.
func isSetting(qubits int) func(cell string) bool {
	return func(cell string) bool {
		if s, err := pauli.Parse(cell); err == nil {
			return s.Qubits() == qubits
		}
		if strings.Contains(cell, "→") {
			return true
		}
		row, err := parseProjection(cell)
		return err == nil && row.Basis.Qubits() == qubits
	}
}

func isNumeric(cell string) bool { return cell != "" && strings.Trim(cell, "0123456789") == "" }

// letterColumn reads a column of Pauli strings or bases, all of one width.
type letterColumn struct {
	column table.Column
	// noun names a cell in messages, and alphabet lists its letters.
	noun, alphabet string
	// qubits is the width that firstLine set.
	qubits, firstLine int
}

func (c *letterColumn) read(t *table.Table) (pauli.String, error) {
	cell := t.Text(c.column)
	s, err := pauli.Parse(cell)
	if err != nil {
		letters := strings.Map(dropLetterSeparator, table.Narrow(cell))
		if s, err = pauli.Parse(letters); err != nil {
			return s, c.explain(t, cell, letters, err)
		}
	}
	if c.qubits == 0 {
		c.qubits, c.firstLine = s.Qubits(), t.Line()
	}
	if s.Qubits() != c.qubits {
		return s, t.Errorf("%s %q has %d qubits, but the one in line %d has %d; give a letter for every qubit",
			c.noun, cell, s.Qubits(), c.firstLine, c.qubits)
	}
	return s, nil
}

func (c *letterColumn) explain(t *table.Table, cell, letters string, err error) error {
	stray := strings.TrimLeft(letters, "IXYZixyz")
	switch {
	case letters == "":
		return t.Errorf("the %s is missing; give it in every row, or start the row with # if it is not data", c.noun)
	case stray == "":
		return t.Errorf("%s %s: %w; keep only the measured qubits", c.noun, fileerr.Quote(cell), err)
	default:
		return t.Errorf("%s %s has the letter %q, which is not %s; correct it, or start the row with # if it is not data",
			c.noun, fileerr.Quote(cell), []rune(stray)[0], c.alphabet)
	}
}

// dropLetterSeparator admits "X Y Z", "X⊗Y⊗Z" and Python's "('X', 'Y', 'Z')".
func dropLetterSeparator(r rune) rune {
	if unicode.IsSpace(r) || strings.ContainsRune("⊗,()[]'", r) {
		return -1
	}
	return r
}

// maxCount is the largest count that a float64 holds exactly.
const maxCount = 1 << 53

// readWhole reads a number of shots.
func readWhole(t *table.Table, column table.Column, noun string) (float64, error) {
	value, err := t.Number(column)
	var fault string
	switch {
	case err != nil:
		return 0, err
	case value < 0:
		fault = "is negative; give the raw number of shots, with nothing subtracted"
	case value > maxCount:
		fault = fmt.Sprintf("is above the limit of %d; give the raw number of shots", int64(maxCount))
	case value != float64(int64(value)):
		fault = "is not a whole number; give the raw number of shots, not a rate or a probability"
	default:
		return value, nil
	}
	return 0, t.Errorf("%s %s %s", noun, fileerr.Quote(t.Text(column)), fault)
}
