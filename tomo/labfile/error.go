package labfile

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/qtomo/qtomo/internal/table"
)

// Error reports a file that cannot be used as it is. It prints as
// "counts.csv:14: cause; remedy".
type Error struct {
	File string
	// Line counts from 1. It is 0 where the fault is not in one line.
	Line int
	Err  error
}

// Error returns the file, the line if there is one, and the cause.
func (e *Error) Error() string {
	if e.Line > 0 {
		return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
	}
	return fmt.Sprintf("%s: %v", e.File, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// inFile attaches a file's name to a reader's error.
func inFile(path string, err error) error {
	if inLine, ok := errors.AsType[*table.Error](err); ok {
		return &Error{File: path, Line: inLine.Line, Err: inLine.Err}
	}
	return &Error{File: path, Err: err}
}

// withoutPath drops the name from an error of the operating system, where it
// would repeat that of the Error or be that of a temporary file.
func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
