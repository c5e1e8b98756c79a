package labfile

import (
	"errors"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
)

// Error reports a file that cannot be used as it is. It prints as
// "counts.csv:14: cause; remedy". Its fields are File, Line, which counts from 1
// and is 0 where the fault is not in one line, and Err, the cause.
type Error = fileerr.Error

// inFile attaches a file's name to a reader's error.
func inFile(path string, err error) error {
	if inLine, ok := errors.AsType[*table.Error](err); ok {
		return &Error{File: path, Line: inLine.Line, Err: inLine.Err}
	}
	return &Error{File: path, Err: err}
}
