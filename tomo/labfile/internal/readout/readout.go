// Package readout reads the tables of readout errors that go with counts: the
// rates of each qubit, or raw calibration counts.
package readout

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
)

// Add gives counts the readout errors in a table. reversed says that the bit
// strings of a calibration read from right to left.
func Add(counts *measure.Counts, from source.Source, columns tables.Columns, reversed bool) error {
	var remarks measure.Origin
	if counts.Readout != nil {
		counts.Notes = append(counts.Notes, "--readout replaces the calibration in the data")
	}
	input, err := from.Read(func(c source.Content) (name string, err error) {
		counts.Readout, name, err = Read(c, columns, counts.Qubits(), reversed, &remarks)
		return name, err
	})
	if err != nil {
		return err
	}
	pool.AddInput(&counts.Origin, input, remarks)
	least, most := 1.0, 0.0
	for _, e := range counts.Readout {
		least, most = min(least, e.P1Given0, e.P0Given1), max(most, e.P1Given0, e.P0Given1)
	}
	counts.Notes = append(counts.Notes, fmt.Sprintf("the fit allows for readout errors of %.3g%% to %.3g%%",
		100*least, 100*most))
	return nil
}

// Read returns the rates at each position and the name of the table's format. It adds its remarks to origin.
func Read(
	c source.Content, columns tables.Columns, qubits int, reversed bool, origin *measure.Origin,
) (rates []measure.ReadoutError, format string, err error) {
	if c.Archive != nil && !tables.IsWorkbook(c) {
		return nil, "", errors.New("it is an archive, but --readout takes a table of rates or of calibration counts")
	}
	if err := columns.Validate(); err != nil {
		return nil, "", err
	}
	// The names for outcome and count may be meant for the data alone.
	required, shared := columns.Only(tables.ReadoutRoles), columns.Only([]string{"outcome", "count"})
	t, container, err := tables.Open(c, func(h *table.Header) bool {
		shared.Assign(h)
		return required.Assign(h) && (isRates(h) || isCalibration(h))
	})
	if missing, ok := errors.AsType[*table.NoHeaderError](err); ok {
		const remedy = `a readout table has the header "qubit,p1_given_0,p0_given_1" ` +
			`above fractions like "0,0.01,0.03", or "prepared,outcome,count" above rows like "00,01,12"`
		if missing.Header == nil {
			return nil, "", errors.New("the file is empty; " + remedy)
		}
		return nil, "", cmp.Or(required.Explain(missing.Header),
			fileerr.AtLine(missing.Line, "%s is not a known header; %s", fileerr.Quote(missing.Text), remedy))
	}
	if err != nil {
		return nil, "", err
	}
	if isRates(t.Header) {
		format = "readout rates"
		rates, err = readRates(t, qubits)
	} else {
		format = "calibration counts"
		rates, err = readCalibration(t, qubits, origin)
		if reversed {
			slices.Reverse(rates)
		}
	}
	return rates, format + container, tables.InSheet(t, cmp.Or(err, tables.Finish(t, notation.IsNumeric, origin)))
}
