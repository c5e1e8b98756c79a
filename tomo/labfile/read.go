// Package labfile reads measurements and states from files, and writes results.
//
// A format is recognized by its content, never by the file's name: tables as text
// or in a workbook, JSON, NumPy archives and the Kwiat group's photon files, each
// also under gzip. Where a file allows two readings, the rest of it decides, or
// the [Error] names the doubt. The pages under docs describe the formats.
//
// Calls are independent, and may run concurrently.
package labfile

import (
	"cmp"
	"errors"
	"slices"

	"github.com/qtomo/qtomo/measure"
)

// Read reads the measurements in a file, or in standard input for the path
// [Stdin]. The record is valid, and its Origin tells how the file was read.
// Every failure is an *Error.
func Read(path string, options Options) (measure.Record, error) {
	return ReadAll([]string{path}, options)
}

// ReadAll is Read for several files, which it pools as one experiment. Their
// formats may differ, but not their kind of record or their qubits.
func ReadAll(paths []string, options Options) (measure.Record, error) {
	if len(paths) == 0 {
		return nil, &Error{File: `""`, Err: errors.New("no file is named; give at least one")}
	}
	r := reader{Options: options}
	var extra []measure.Input
	if options.Conf != "" {
		input, err := readFile(options.Conf, r.parseConf)
		if err != nil {
			return nil, err
		}
		extra = append(extra, input)
	}
	files := make([]reading, len(paths))
	for i, path := range paths {
		input, err := readFile(path, func(c content) (format string, err error) {
			files[i], err = r.parse(c)
			return files[i].format, err
		})
		if err != nil {
			return nil, err
		}
		files[i].record.Source().Inputs = []measure.Input{input}
	}
	record, err := pool(files)
	if err != nil {
		return nil, err
	}
	record.Source().Inputs = append(record.Source().Inputs, extra...)
	if counts, ok := record.(*measure.Counts); ok && options.Readout != "" {
		if err := addReadout(counts, options); err != nil {
			return nil, err
		}
	}
	return record, nil
}

// reading is the content of one file of measurements.
type reading struct {
	record measure.Record
	format string
	timing timing
}

func (r reading) name() string { return r.record.Source().Inputs[0].Name }

// reader holds the options, with the file that Conf names already parsed.
type reader struct {
	Options
	conf *kwiatConf
}

func (r *reader) parseConf(c content) (format string, err error) {
	if c.text == nil {
		return "", errors.New("it is an archive, but --conf takes the text of the Kwiat group's settings")
	}
	r.conf, err = parseKwiatConf(c.utf8())
	return "Kwiat settings", err
}

// family groups the formats that take the same options.
type family int

const (
	tableFamily family = iota
	jsonFamily
	numpyFamily
	kwiatFamily
)

func (r *reader) familyOf(c content) family {
	switch {
	case c.archive != nil && !isWorkbook(c.archive):
		return numpyFamily
	case c.archive != nil:
		return tableFamily
	case isKwiat(c.head):
		return kwiatFamily
	case isJSON(c.head):
		return jsonFamily
	}
	return tableFamily
}

func (r *reader) parse(c content) (file reading, err error) {
	family := r.familyOf(c)
	switch {
	case family == numpyFamily:
		file.record, file.format, err = parseArchive(c.archive)
	case family == kwiatFamily:
		file, err = parseKwiat(c.utf8(), r.conf)
	case family == jsonFamily:
		file.record, file.format, err = parseJSON(c.utf8())
	case c.archive != nil:
		file, err = parseWorkbook(c.archive, r.Columns)
	default:
		file, err = parseTable(c.text, r.Columns)
	}
	if err != nil {
		return reading{}, err
	}
	record := file.record
	if err := cmp.Or(record.Validate(), r.suit(record, family)); err != nil {
		return reading{}, err
	}
	if projections, ok := record.(*measure.Projections); ok && family == tableFamily {
		applyCircular(projections, r.Circular)
	}
	if counts, ok := record.(*measure.Counts); ok && r.ReverseOutcomes {
		counts = counts.Reversed()
		// A calibration in the same file was written in the same order.
		slices.Reverse(counts.Readout)
		counts.Notes = append(counts.Notes, "read every outcome from right to left")
		file.record = counts
	}
	return file, nil
}
