package labfile

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

// addReadout gives counts the readout errors of the file that the options name.
func addReadout(counts *measure.Counts, o Options) error {
	var origin measure.Origin
	if counts.Readout != nil {
		counts.Notes = append(counts.Notes, "--readout replaces the calibration in the data")
	}
	input, err := readFile(o.Readout, func(c content) (format string, err error) {
		switch {
		case c.archive == nil:
			counts.Readout, format, err = parseReadout(c.text, o.Columns, counts.Qubits(), o.ReverseOutcomes, &origin)
		case isWorkbook(c.archive):
			counts.Readout, format, err = parseReadoutWorkbook(c.archive, o.Columns, counts.Qubits(), o.ReverseOutcomes, &origin)
		default:
			err = errors.New("it is an archive, but --readout takes a table of rates or of calibration counts")
		}
		return format, err
	})
	if err != nil {
		return err
	}
	counts.Inputs = append(counts.Inputs, input)
	addRemarksOf(&counts.Origin, input.Name, origin)
	least, most := 1.0, 0.0
	for _, e := range counts.Readout {
		least, most = min(least, e.P1Given0, e.P0Given1), max(most, e.P1Given0, e.P0Given1)
	}
	counts.Notes = append(counts.Notes, fmt.Sprintf("the fit allows for readout errors of %.3g%% to %.3g%%", 100*least, 100*most))
	return nil
}

// parseReadout adds its remarks to origin.
func parseReadout(r io.Reader, columns Columns, qubits int, reversed bool, origin *measure.Origin) (rates []measure.ReadoutError, format string, err error) {
	return readReadout(textOpener(r), columns, qubits, reversed, origin)
}

func readReadout(open tableOpener, columns Columns, qubits int, reversed bool, origin *measure.Origin) (rates []measure.ReadoutError, format string, err error) {
	if err := columns.validate(); err != nil {
		return nil, "", err
	}
	// The names for outcome and count may be meant for the data alone.
	required, shared := columns.only(readoutRoles), columns.only([]string{"outcome", "count"})
	t, err := open(func(h *table.Header) bool {
		shared.assign(h)
		return required.assign(h) && (isRates(h) || isCalibration(h))
	})
	if missing, ok := errors.AsType[*table.NoHeaderError](err); ok {
		const remedy = `a readout table has the header "qubit,p1_given_0,p0_given_1" above fractions like "0,0.01,0.03", or "prepared,outcome,count" above rows like "00,01,12"`
		if missing.Header == nil {
			return nil, "", errors.New("the file is empty; " + remedy)
		}
		if err := required.explain(missing.Header); err != nil {
			return nil, "", err
		}
		return nil, "", fileerr.AtLine(missing.Line, "%s is not a known header; %s", fileerr.Quote(missing.Text), remedy)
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
	if err == nil {
		err = checkTitles(t, isNumeric)
	}
	if err != nil {
		return nil, "", inSheet(t, err)
	}
	addRemarks(t, origin)
	return rates, format, nil
}
