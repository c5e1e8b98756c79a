package tables

import (
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

var inputRole = table.Role{
	Kind: table.Text,
	Names: []string{
		"input", "inputs", "inputstate", "prep", "preps", "preparation", "preparations", "prepstate", "prepared",
		"preparedstate", "initialstate", "inputpolarization", "inputpolarisation",
	},
	Fallbacks: []string{"in", "init", "initial", "instate", "statein", "probe"},
}

// assignInputs gives a header the roles that only a process has. It reports whether a named column is there.
func (c chooser) assignInputs(h *table.Header) bool {
	if !c.Process {
		return true
	}
	// Beside an input, photon labs call their projection the output.
	if !h.Has(basisRole) && !h.Has(projectionRole) && c.columns["projection"] == "" {
		h.Assign("projection", "output")
	}
	return c.inputs.Assign(h)
}

// checkInputs refuses a table that cannot be that of a process.
func (c chooser) checkInputs(h *table.Header, l layout) error {
	switch inputs := h.Fresh().Columns(inputRole); {
	case c.By != "" && !h.Has(inputRole) && slices.Equal(inputs, h.Named(c.By)):
		return fileerr.AtLine(h.Line, "%w", format.GroupsByInput(c.By))
	case !h.Has(inputRole):
		return fileerr.AtLine(h.Line, "%w; --columns input=NAME names another column", format.NoInputs("input column"))
	case slices.Contains(l.roles, "pauli"):
		return fileerr.AtLine(h.Line, "it holds expectation values, but a process is fitted to counts; use %s",
			processHeaders)
	}
	return nil
}

const processHeaders = `"input,basis,outcome,count" above rows like "0+,XZ,01,37", ` +
	`or "input,projection,count" above rows like "HD,HV,324"`

// peekInputs returns the name of a column that seems to hold inputs, and their qubits. It goes before the first row.
func peekInputs(t *table.Table) (name string, qubits int) {
	columns := t.Header.Columns(inputRole)
	if len(columns) != 1 || !slices.Contains(t.Ignored(), columns[0]) {
		return "", 0
	}
	letters, _ := new(notation.InputReader).Read(t.Header.Line, t.Peek(inputRole), 0)
	return "column " + fileerr.Quote(t.Header.Cells[columns[0]]), len(letters)
}

// inputColumn reads the state that went into the gate. A nil one stands for a table of a state.
type inputColumn struct {
	t       *table.Table
	column  table.Column
	request format.Request
	reader  notation.InputReader
	// known saves reading a cell again for each outcome.
	known map[string]notation.Input
}

func findInputs(t *table.Table, request format.Request) *inputColumn {
	if !request.Process {
		return nil
	}
	return &inputColumn{
		t: t, column: t.Find(inputRole), request: request, reader: notation.InputReader{Circular: request.Circular},
		known: make(map[string]notation.Input),
	}
}

// read returns the input in the current row, which has so many qubits. If it is faulty, the table fails.
func (c *inputColumn) read(qubits int) notation.Input {
	if c == nil || c.t.Err() != nil {
		return notation.Input{}
	}
	cell := c.t.Text(c.column)
	if input := c.known[cell]; len(input.Kets) == qubits {
		return input
	}
	if err := c.request.CheckGate(qubits); err != nil {
		c.t.Failf("%w", err)
	}
	letters, err := c.reader.Read(c.t.Line(), cell, qubits)
	if c.t.Fail(err); len(letters) != qubits {
		c.t.Failf("input %s has %s, but the measurement has %d; give a letter for every qubit",
			fileerr.Quote(cell), describe.Quantity(float64(len(letters)), "qubit"), qubits)
	}
	if c.t.Err() != nil {
		return notation.Input{}
	}
	input := notation.InputOf(letters)
	c.known[strings.Clone(cell)] = input
	return input
}
