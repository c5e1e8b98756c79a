package labfile

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/measure"
)

// Write saves a record, from which Read with zero Options gets the same numbers
// back. The end of the path chooses the format: .npz for a NumPy archive, .json
// for a map from settings to results, anything else for a CSV table, and a
// further .gz for gzip. What the format cannot hold, such as readout errors, is
// refused with an *Error. The record's Origin is not saved. If Write fails, an
// older file at path is unharmed.
func Write(path string, record measure.Record) error {
	if record == nil {
		return cannotWrite(path, errors.New("there is no record"))
	}
	if err := record.Validate(); err != nil {
		return cannotWrite(path, err)
	}
	if counts, ok := record.(*measure.Counts); ok && counts.Readout != nil {
		return cannotWrite(path, errors.New("no format of counts holds readout errors; write a copy of the record without them"))
	}
	name, compress := strings.CutSuffix(strings.ToLower(path), ".gz")
	write := writeTable
	switch filepath.Ext(name) {
	case ".npz":
		write = writeNumPy
	case ".json":
		write = writeJSON
	case ".xlsx", ".xls":
		return &Error{File: path, Err: errors.New("workbooks are read but not written; choose a .csv name, which spreadsheets open")}
	}
	return writeFile(path, func(w io.Writer) error {
		if !compress {
			return write(w, record)
		}
		packed := gzip.NewWriter(w)
		return cmp.Or(write(packed, record), packed.Close())
	})
}

func writeTable(w io.Writer, record measure.Record) error {
	switch record := record.(type) {
	case *measure.Counts:
		return writeCounts(w, record)
	case *measure.Expectations:
		return writeExpectations(w, record)
	}
	return writeProjections(w, record.(*measure.Projections))
}

func hasOnlyLetters(counts *measure.Counts) bool {
	return !slices.ContainsFunc(counts.Settings, func(s measure.Setting) bool {
		_, ok := s.Basis.Letters()
		return !ok
	})
}

func writeCounts(w io.Writer, counts *measure.Counts) error {
	if _, err := io.WriteString(w, "basis,outcome,count\n"); err != nil {
		return err
	}
	var row []byte
	for k, setting := range counts.Settings {
		letters, ok := setting.Basis.Letters()
		if !ok {
			return unsuitable{fmt.Errorf("setting %d has arbitrary unitaries, but a counts table holds only X, Y and Z; write an .npz archive", k)}
		}
		if len(setting.Outcomes) == 0 {
			// A setting without shots needs a row, or it would vanish.
			setting.Outcomes, setting.Counts = []uint32{0}, []float64{0}
		}
		prefix := letters.String() + ","
		for i, outcome := range setting.Outcomes {
			row = append(row[:0], prefix...)
			for bit := letters.Qubits() - 1; bit >= 0; bit-- {
				row = append(row, '0'+byte(outcome>>bit&1))
			}
			row = strconv.AppendUint(append(row, ','), uint64(setting.Counts[i]), 10)
			row = append(row, '\n')
			if _, err := w.Write(row); err != nil {
				return err
			}
		}
	}
	return nil
}

func writeProjections(w io.Writer, record *measure.Projections) error {
	timed := slices.ContainsFunc(record.Rows, func(p measure.Projection) bool { return p.Exposure != 1 })
	noisy := slices.ContainsFunc(record.Rows, func(p measure.Projection) bool { return p.Accidentals != 0 })
	header := "projection,count"
	if timed {
		header += ",time"
	}
	if noisy {
		header += ",accidentals"
	}
	if _, err := io.WriteString(w, header+"\n"); err != nil {
		return err
	}
	var row []byte
	for k, p := range record.Rows {
		if _, ok := p.Basis.Letters(); !ok || p.Crosstalk != nil {
			return unsuitable{fmt.Errorf("projection %d has arbitrary kets or crosstalk, but a projection table holds only H, V, D, A, R and L", k)}
		}
		row = append(row[:0], p.String()...)
		row = strconv.AppendFloat(append(row, ','), p.Count, 'f', -1, 64)
		if timed {
			row = strconv.AppendFloat(append(row, ','), p.Exposure, 'g', -1, 64)
		}
		if noisy {
			row = strconv.AppendFloat(append(row, ','), p.Accidentals, 'g', -1, 64)
		}
		row = append(row, '\n')
		if _, err := w.Write(row); err != nil {
			return err
		}
	}
	return nil
}

func writeExpectations(w io.Writer, record *measure.Expectations) error {
	header := "pauli,value\n"
	if record.Stderr != nil {
		header = "pauli,value,stderr\n"
	}
	if _, err := io.WriteString(w, header); err != nil {
		return err
	}
	var row []byte
	for k, observable := range record.Observables {
		row = append(row[:0], observable.String()...)
		row = strconv.AppendFloat(append(row, ','), record.Values[k], 'g', -1, 64)
		if record.Stderr != nil {
			row = strconv.AppendFloat(append(row, ','), record.Stderr[k], 'g', -1, 64)
		}
		row = append(row, '\n')
		if _, err := w.Write(row); err != nil {
			return err
		}
	}
	return nil
}
