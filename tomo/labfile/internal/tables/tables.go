// Package tables reads and writes measurements in tables with a header: counts,
// expectation values and projections. docs/tables.md describes them.
package tables

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
)

// layout is one way to arrange measurements in a table.
type layout struct {
	name    string
	accepts func(*table.Header) bool
	read    func(*table.Table) (measure.Record, error)
	// roles are those that Columns may name.
	roles []string
}

// layouts are in the order of trial, the most specific first.
var layouts = []layout{
	{"counts table", isLongCounts, readLongCounts, []string{"basis", "outcome", "count"}},
	{"wide counts table", isWideCounts, readWideCounts, []string{"basis"}},
	{"expectation table", isExpectations, readExpectations, []string{"pauli", "value", "stderr", "shots"}},
	{"projection table", isProjections, readProjections, []string{"projection", "count", "time", "accidentals"}},
}

// layoutOf returns the index of the first layout that fits the header and has a use for every named column.
func layoutOf(header *table.Header, columns Columns) int {
	if !columns.Assign(header) {
		return -1
	}
	return slices.IndexFunc(layouts, func(l layout) bool { return l.uses(columns) && l.accepts(header) })
}

func (l layout) uses(columns Columns) bool { return len(columns.Only(l.roles)) == len(columns) }

// Text returns the format of delimited text. It claims any content, so that a
// file of no known format is told which header it lacks.
func Text(columns Columns) format.Format {
	return format.Format{
		Recognize: func(source.Content) bool { return true },
		Takes:     format.Options{Circular: true, Columns: true},
		Read:      func(c source.Content) (format.File, error) { return read(c, columns) },
	}
}

// Workbook returns the format of .xlsx files, whose sheets hold the same tables as a text.
func Workbook(columns Columns) format.Format {
	f := Text(columns)
	f.Recognize = IsWorkbook
	return f
}

func read(c source.Content, columns Columns) (file format.File, err error) {
	if err := columns.Validate(); err != nil {
		return file, err
	}
	columns = columns.Only(dataRoles)
	if !slices.ContainsFunc(layouts, func(l layout) bool { return l.uses(columns) }) {
		return file, fmt.Errorf("no table has all the roles of --columns %s; use basis, outcome, count; "+
			"or pauli, value, stderr, shots; or projection, count, time, accidentals", columns)
	}
	t, container, err := Open(c, func(header *table.Header) bool { return layoutOf(header, columns) >= 0 })
	if missing, ok := errors.AsType[*table.NoHeaderError](err); ok {
		return file, explainHeader(missing, columns)
	}
	if err != nil {
		return file, err
	}
	l := layouts[layoutOf(t.Header, columns)]
	if slices.Contains(l.roles, "pauli") && isRigetti(t) {
		l.name, l.read = "Rigetti expectation table", readRigetti
	}
	record, err := l.read(t)
	switch {
	case err != nil:
	case record.Qubits() == 0:
		err = fileerr.AtLine(t.Header.Line, "no rows follow the header; export the table again")
	default:
		err = Finish(t, isSetting(record.Qubits()), record.Source())
	}
	if err != nil {
		return file, InSheet(t, err)
	}
	doubtIgnored(t, record)
	return format.File{Record: record, Format: l.name + container, Timing: timingOf(t.Header, record)}, nil
}

func explainHeader(missing *table.NoHeaderError, columns Columns) error {
	const (
		counts = `"basis,outcome,count" above rows like "XZ,01,37"`
		values = `"pauli,value" above rows like "XZ,-0.25"`
		either = "a table has the header " + counts + ", or " + values +
			`, or "projection,count" above rows like "HV,324"`
	)
	h := missing.Header
	if h == nil {
		return errors.New("the file is empty; " + either)
	}
	if err := columns.Explain(h); err != nil {
		return err
	}
	cause, remedy := "is not a known header", either
	switch {
	case strings.ContainsAny(missing.Text[:1], "{["):
		cause = "looks like JSON, not a table"
	case h.Has(OutcomeRole) && h.Has(countRole):
		cause, remedy = "has no basis column", "use "+counts
	case h.Has(OutcomeRole) && h.Has(basisRole):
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
	return fileerr.AtLine(missing.Line, "%s %s; %s",
		fileerr.Quote(missing.Text), cause, remedy+"; --columns ROLE=NAME,... gives other names their roles")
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
