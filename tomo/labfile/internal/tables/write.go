package tables

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// Write writes a record as CSV. It returns a [format.Unsuitable] for what a table cannot hold.
func Write(w io.Writer, record measure.Record) (err error) {
	// The buffer keeps the first failure for Flush.
	out := bufio.NewWriter(w)
	switch record := record.(type) {
	case *measure.Counts:
		err = writeCounts(out, record, nil)
	case *measure.WideCounts:
		err = writeWide(out, record)
	case *measure.Expectations:
		writeExpectations(out, record)
	case *measure.Projections:
		err = writeProjections(out, record, nil)
	case *measure.Process:
		err = writeProcess(out, record)
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

func writeProcess(out *bufio.Writer, process *measure.Process) error {
	inputs, err := notation.SpellInputs(process)
	if err != nil {
		return format.Unsuitable(err.Error() + ", but a table holds only 0, 1, +, -, r and l; " +
			"write counts as an .npz archive")
	}
	if counts, ok := process.Output.(*measure.Counts); ok {
		return writeCounts(out, counts, inputs)
	}
	polarize := strings.NewReplacer("0", "H", "1", "V", "+", "D", "-", "A", "r", "R", "l", "L")
	for k := range inputs {
		inputs[k] = polarize.Replace(inputs[k])
	}
	return writeProjections(out, process.Output.(*measure.Projections), inputs)
}

// inputCells has the input of each setting of a process, and is nil for a state.
type inputCells []string

func (c inputCells) header() string { return optional("input,", c != nil) }

func (c inputCells) start(setting int) string {
	if c == nil {
		return ""
	}
	return c[setting] + ","
}

func writeCounts(out *bufio.Writer, counts *measure.Counts, inputs inputCells) error {
	fmt.Fprintln(out, inputs.header()+"basis,outcome,count")
	for k, setting := range counts.Settings {
		letters, ok := setting.Basis.Letters()
		if !ok {
			return format.Unsuitable(fmt.Sprintf(
				"setting %d has arbitrary unitaries, but a counts table holds only X, Y and Z; write an .npz archive",
				k))
		}
		if len(setting.Outcomes) == 0 {
			// A setting without shots needs a row, or it would vanish.
			setting.Outcomes, setting.Counts = []uint32{0}, []float64{0}
		}
		prefix := inputs.start(k) + letters.String() + ","
		for i, outcome := range setting.Outcomes {
			row := append(out.AvailableBuffer(), prefix...)
			for bit := letters.Qubits() - 1; bit >= 0; bit-- {
				row = append(row, '0'+byte(outcome>>bit&1))
			}
			endRow(out, strconv.AppendUint(append(row, ','), uint64(setting.Counts[i]), 10))
		}
	}
	return nil
}

func writeWide(out *bufio.Writer, counts *measure.WideCounts) error {
	if counts.Unitaries != nil {
		return format.Unsuitable(
			"the settings have arbitrary unitaries, but a counts table holds only X, Y and Z; write an .npz archive")
	}
	fmt.Fprintln(out, "basis,outcome,count")
	for k := range counts.Settings() {
		prefix := counts.Letters(k).String() + ","
		write := func(outcome pauli.Bits, count float64) {
			row := notation.AppendBits(append(out.AvailableBuffer(), prefix...), outcome, counts.Width)
			endRow(out, appendCell(row, count, 'f'))
		}
		if counts.Starts[k] == counts.Starts[k+1] {
			write(make(pauli.Bits, pauli.Words(counts.Width)), 0)
		}
		for row := counts.Starts[k]; row < counts.Starts[k+1]; row++ {
			write(counts.Row(row))
		}
	}
	return nil
}

func writeExpectations(out *bufio.Writer, record *measure.Expectations) {
	// A reader computes the errors from the shots again.
	name, weights := ",stderr", record.Stderr
	if record.Shots != nil {
		name, weights = ",shots", record.Shots
	}
	fmt.Fprintln(out, "pauli,value"+optional(name, weights != nil))
	for k, observable := range record.Observables {
		row := appendCell(append(out.AvailableBuffer(), observable.String()...), record.Values[k], 'g')
		if weights != nil {
			row = appendCell(row, weights[k], 'g')
		}
		endRow(out, row)
	}
}

func writeProjections(out *bufio.Writer, record *measure.Projections, inputs inputCells) error {
	timed := slices.ContainsFunc(record.Rows, func(p measure.Projection) bool { return p.Exposure != 1 })
	noisy := slices.ContainsFunc(record.Rows, func(p measure.Projection) bool { return p.Accidentals != 0 })
	fmt.Fprintln(out, inputs.header()+"projection,count"+optional(",time", timed)+optional(",accidentals", noisy))
	for k, p := range record.Rows {
		if _, ok := p.Basis.Letters(); !ok || p.Crosstalk != nil {
			return format.Unsuitable(fmt.Sprintf(
				"projection %d has arbitrary kets or crosstalk, but a projection table holds only H, V, D, A, R and L",
				k))
		}
		row := appendCell(append(out.AvailableBuffer(), inputs.start(k)+p.String()...), p.Count, 'f')
		if timed {
			row = appendCell(row, p.Exposure, 'g')
		}
		if noisy {
			row = appendCell(row, p.Accidentals, 'g')
		}
		endRow(out, row)
	}
	return nil
}

// optional returns the name of a column if the table has that column, and else "".
func optional(name string, present bool) string {
	if present {
		return name
	}
	return ""
}

// appendCell adds a comma and the shortest digits that read back as x, in a notation of strconv.
func appendCell(row []byte, x float64, verb byte) []byte {
	return strconv.AppendFloat(append(row, ','), x, verb, -1, 64)
}

// endRow writes a row with its newline. A failure shows when out is flushed.
func endRow(out *bufio.Writer, row []byte) { _, _ = out.Write(append(row, '\n')) }
