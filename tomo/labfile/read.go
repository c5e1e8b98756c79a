// Package labfile reads measurements and states from files, and writes results.
//
// A format is recognized by its content, never by the file's name. Where a file
// allows two readings, the rest of it decides, or the [Error] names the doubt.
// docs/tables.md and docs/result-file.md describe the formats.
package labfile

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"

	"github.com/qtomo/qtomo/internal/npz"
	"github.com/qtomo/qtomo/measure"
)

// Read reads a table of counts, expectation values or projections. The record
// is valid, and its Origin tells how the files were read. Every failure is an *Error.
func Read(path string, options Options) (measure.Record, error) {
	var record measure.Record
	input, err := readText(path, func(r io.Reader) (format string, err error) {
		if record, format, err = parseTable(r, nil); err != nil {
			return "", err
		}
		return format, cmp.Or(record.Validate(), options.suit(record))
	})
	if err != nil {
		return nil, err
	}
	record.Source().Inputs = []measure.Input{input}
	switch record := record.(type) {
	case *measure.Projections:
		applyCircular(record, options.Circular)
	case *measure.Counts:
		if options.ReverseOutcomes {
			*record = *record.Reversed()
			record.Notes = append(record.Notes, "read every outcome from right to left")
		}
		if options.Readout != "" {
			if err := addReadout(record, options); err != nil {
				return nil, err
			}
		}
	}
	return record, nil
}

// readText reads a file once, so it may be a pipe. For the digest to be right,
// parse must read to the end.
func readText(path string, parse func(io.Reader) (format string, err error)) (measure.Input, error) {
	file, err := openInput(path)
	if err != nil {
		return measure.Input{}, inFile(path, err)
	}
	defer func() { _ = file.Close() }()
	digest := sha256.New()
	content := bufio.NewReader(io.TeeReader(file, digest))
	head, err := content.Peek(magicBytes)
	if err == nil || errors.Is(err, io.EOF) {
		err = refuseContainer(head)
	}
	var format string
	if err == nil {
		format, err = parse(content)
	}
	if err != nil {
		return measure.Input{}, inFile(path, withoutPath(err))
	}
	return measure.Input{Name: path, Format: format, SHA256: hex.EncodeToString(digest.Sum(nil))}, nil
}

// refuseContainer names the files that are known not to be text.
func refuseContainer(head []byte) error {
	switch {
	case npz.IsArray(head):
		return errors.New("it is an .npy array, which can be a target state but not measurements; give a table of counts or expectation values")
	case npz.IsArchive(head), bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return errors.New("it is an archive or a workbook, not a text table; save the measurements as CSV")
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return errors.New("it is compressed with gzip; unpack it first")
	default:
		return nil
	}
}
