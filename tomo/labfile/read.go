// Package labfile reads measurements and states from files, and writes results.
//
// A format is recognized by its content, never by the file's name. Where a file
// allows two readings, the rest of it decides, or the [Error] names the doubt.
// docs/tables.md and docs/result-file.md describe the formats.
package labfile

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"

	"github.com/qtomo/qtomo/internal/npz"
	"github.com/qtomo/qtomo/measure"
)

// Options steer Read. The zero value suits every format.
type Options struct{}

// Read reads the measurements in a counts table or an expectation table. The
// record is valid, and its Origin tells how the file was read. Every failure is
// an *Error.
func Read(path string, _ Options) (measure.Record, error) {
	file, err := openInput(path)
	if err != nil {
		return nil, inFile(path, err)
	}
	defer func() { _ = file.Close() }()
	record, err := parseRecord(path, file)
	if err != nil {
		return nil, inFile(path, withoutPath(err))
	}
	return record, nil
}

// parseRecord reads r once, to its end, so it may be a pipe.
func parseRecord(name string, r io.Reader) (measure.Record, error) {
	digest := sha256.New()
	content := bufio.NewReader(io.TeeReader(r, digest))
	head, err := content.Peek(magicBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if err := refuseContainer(head); err != nil {
		return nil, err
	}
	record, format, err := parseTable(content)
	if err != nil {
		return nil, err
	}
	if err := record.Validate(); err != nil {
		return nil, err
	}
	record.Source().Inputs = []measure.Input{{Name: name, Format: format, SHA256: hex.EncodeToString(digest.Sum(nil))}}
	return record, nil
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
