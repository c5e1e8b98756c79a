package labfile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
)

// Options steer Read. The zero value suits every format. An option that does
// not apply to the data is an error.
type Options struct {
	// Circular gives the letters R and L of projections their meaning.
	Circular Circular `json:"circular"`
	// ReverseOutcomes reads the outcomes of counts from right to left, and so the
	// strings of raw calibration counts. Bases and tables of rates keep their order.
	ReverseOutcomes bool `json:"reverse_outcomes,omitempty"`
	// Readout is the path of a table of readout error rates or of raw calibration
	// counts. It applies to counts.
	Readout string `json:"readout,omitempty"`
	// Columns names the columns of a table whose header has no usual names.
	Columns Columns `json:"columns,omitempty"`
	// Conf is the path of the settings that go with a data file of the Kwiat group's software.
	Conf string `json:"conf,omitempty"`
}

// suit returns an error if an option would have no effect on the record, or is none that its format takes.
func (o Options) suit(record measure.Record, takes format.Options) error {
	_, isCounts := record.(*measure.Counts)
	_, isProjections := record.(*measure.Projections)
	switch {
	case o.Circular != PlusI && o.Circular != MinusI:
		return fmt.Errorf("%v is not a circular convention; give +i or -i", o.Circular)
	case o.Circular != PlusI && (!isProjections || !takes.Circular):
		return errors.New("--circular applies only to the letters R and L of projections, " +
			"which this file does not hold; leave it out")
	case o.ReverseOutcomes && !isCounts:
		return errors.New("--reverse-outcomes applies only to counts of bases and outcomes, " +
			"which this file does not hold; leave it out")
	case o.Readout != "" && !isCounts:
		return errors.New("--readout applies only to counts of bases and outcomes, which this file does not hold; " +
			"leave it out, or give the raw counts")
	case o.Readout == "" && len(tables.Columns(o.Columns).Only(tables.ReadoutRoles)) > 0:
		return errors.New("--columns names a column of a readout table, but there is no --readout; " +
			"give one, or leave that role out")
	case o.Readout == "" && len(o.Columns) > 0 && !takes.Columns:
		return errors.New("--columns applies only to a table with a header, which this file is not; leave it out")
	case o.Conf != "" && !takes.Conf:
		return errors.New("--conf applies only to data of the Kwiat group's software, which this file does not hold; " +
			"leave it out")
	default:
		return nil
	}
}

// apply returns the record of one file under the conventions that the options choose.
func (o Options) apply(record measure.Record, takes format.Options) measure.Record {
	if projections, ok := record.(*measure.Projections); ok && takes.Circular {
		applyCircular(projections, o.Circular)
	}
	if counts, ok := record.(*measure.Counts); ok && o.ReverseOutcomes {
		counts = counts.Reversed()
		// A calibration in the same file was written in the same order.
		slices.Reverse(counts.Readout)
		counts.Notes = append(counts.Notes, "read every outcome from right to left")
		return counts
	}
	return record
}

// Circular is a convention for circular polarization. The wrong one conjugates the state.
type Circular = measure.Circular

const (
	// PlusI has R = (H + iV)/√2.
	PlusI Circular = measure.PlusI
	// MinusI has R = (H − iV)/√2, as James et al., PRA 64, 052312 (2001) do.
	MinusI Circular = measure.MinusI
)

// applyCircular turns rows that were read with R = (H + iV)/√2 to a convention.
func applyCircular(record *measure.Projections, circular Circular) {
	record.Circular = circular
	occurs := false
	for k := range record.Rows {
		row := &record.Rows[k]
		axes := row.Basis.String()
		for position := range len(axes) {
			if axes[position] != 'Y' {
				continue
			}
			occurs = true
			if circular == MinusI {
				row.Outcome ^= 1 << (len(axes) - 1 - position)
			}
		}
	}
	switch {
	case !occurs:
	case circular == MinusI:
		record.Notes = append(record.Notes, "R is (H − iV)/√2; --circular +i gives the conjugate state")
	default:
		record.Notes = append(record.Notes, "R is (H + iV)/√2; --circular -i gives the conjugate state")
	}
}
