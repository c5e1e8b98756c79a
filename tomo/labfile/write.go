package labfile

import (
	"cmp"
	"compress/gzip"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// Write saves a record, from which Read with zero Options gets the same numbers
// back. The end of the path chooses the format: .npz for a NumPy archive, .json
// for a map from settings to results, anything else for a CSV table, and a
// further .gz for gzip. What the format cannot hold, such as readout errors, is
// refused with an *Error. The record's Origin is not saved. If Write fails, an
// older file at path is unharmed. Settings and outcomes that a *measure.WideCounts
// repeats are added up. A *measure.Process is read back by ReadProcess.
func Write(path string, record measure.Record) error {
	if record == nil {
		return cannotWrite(path, errors.New("there is no record"))
	}
	if err := record.Validate(); err != nil {
		return cannotWrite(path, err)
	}
	if readout := tally.ReadoutOf(record); readout != nil && *readout != nil {
		return cannotWrite(path,
			errors.New("no format of counts holds readout errors; write a copy of the record without them"))
	}
	if wide, ok := record.(*measure.WideCounts); ok {
		var err error
		if record, err = tally.Merged(wide); err != nil {
			return cannotWrite(path, err)
		}
	}
	name, compress := strings.CutSuffix(strings.ToLower(path), ".gz")
	extension := filepath.Ext(name)
	if extension == ".xlsx" || extension == ".xls" {
		return fileerr.Newf(path, 0, "workbooks are read but not written; choose a .csv name, which spreadsheets open")
	}
	write := tables.Write
	for _, f := range formats(format.Request{}, nil) {
		if f.Write != nil && f.Extension == extension {
			write = f.Write
		}
	}
	return writeFile(path, func(w io.Writer) error {
		if !compress {
			return write(w, record)
		}
		packed := gzip.NewWriter(w)
		return cmp.Or(write(packed, record), packed.Close())
	})
}
