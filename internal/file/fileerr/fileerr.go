// Package fileerr holds the error that names a file and a line.
package fileerr

import (
	"errors"
	"fmt"
	"io/fs"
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

// Newf returns the error of a file. A line of 0 means the whole file.
func Newf(file string, line int, format string, args ...any) error {
	return &Error{File: file, Line: line, Err: fmt.Errorf(format, args...)}
}

// WithoutPath drops the name from an error of the operating system, where it
// would repeat that of the Error or be that of a temporary file.
func WithoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
