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
	"io"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/kwiat"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
	"github.com/qtomo/qtomo/tomo/labfile/internal/readout"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
)

// Stdin is the path that stands for standard input.
const Stdin = source.Stdin

// Read reads the measurements in a file, or in standard input for the path
// [Stdin]. The record is valid, and its Origin tells how the file was read.
// Every failure is an *Error.
func Read(path string, options Options) (measure.Record, error) {
	return ReadAll([]string{path}, options)
}

// ReadFrom is Read for the bytes of a file, which it takes from r until the end.
// The name stands for the file in errors and in the record's Origin. Text is read
// as it comes; a workbook or a NumPy archive is held in memory, up to 256 MiB.
// Options.Readout and Options.Conf are still paths.
func ReadFrom(r io.Reader, name string, options Options) (measure.Record, error) {
	return read([]source.Source{source.Stream(r, name)}, options)
}

// ReadAll is Read for several files, which it pools as one experiment. Their
// formats may differ, but not their kind of record or their qubits.
func ReadAll(paths []string, options Options) (measure.Record, error) {
	if len(paths) == 0 {
		return nil, &Error{File: `""`, Err: errors.New("no file is named; give at least one")}
	}
	var sources []source.Source
	for _, path := range paths {
		sources = append(sources, source.File(path))
	}
	return read(sources, options)
}

func read(sources []source.Source, options Options) (measure.Record, error) {
	conf, confInputs, err := readConf(options.Conf)
	if err != nil {
		return nil, err
	}
	known, parts := formats(options.Columns, conf), make([]pool.Part, len(sources))
	for i, s := range sources {
		parts[i], err = readPart(s, known, options)
		if err != nil {
			return nil, err
		}
	}
	record, err := pool.Join(parts)
	if err != nil {
		return nil, err
	}
	record.Source().Inputs = append(record.Source().Inputs, confInputs...)
	if counts, ok := record.(*measure.Counts); ok && options.Readout != "" {
		file, columns := source.File(options.Readout), tables.Columns(options.Columns)
		if err := readout.Add(counts, file, columns, options.ReverseOutcomes); err != nil {
			return nil, err
		}
	}
	return record, nil
}

// readConf reads the settings at path, which is empty if there are none.
func readConf(path string) (conf *kwiat.Conf, inputs []measure.Input, err error) {
	if path == "" {
		return nil, nil, nil
	}
	input, err := source.File(path).Read(func(c source.Content) (name string, err error) {
		if c.Text == nil {
			return "", errors.New("it is an archive, but --conf takes the text of the Kwiat group's settings")
		}
		conf, err = kwiat.ReadConf(c.UTF8())
		return "Kwiat settings", err
	})
	return conf, []measure.Input{input}, err
}

// readPart reads one file of measurements with the first format that recognizes it.
func readPart(s source.Source, known []format.Format, options Options) (part pool.Part, err error) {
	input, err := s.Read(func(c source.Content) (string, error) {
		f := known[slices.IndexFunc(known, func(f format.Format) bool { return f.Recognize(c) })]
		file, err := f.Read(c)
		if err != nil {
			return "", err
		}
		if err := cmp.Or(file.Record.Validate(), options.suit(file.Record, f.Takes)); err != nil {
			return "", err
		}
		part = pool.Part{Record: options.apply(file.Record, f.Takes), Timing: file.Timing}
		return file.Format, nil
	})
	if err == nil {
		part.Record.Source().Inputs = []measure.Input{input}
	}
	return part, err
}
