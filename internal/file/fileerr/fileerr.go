// Package fileerr holds the error that names a file and a line.
package fileerr

import (
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"unicode/utf8"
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
	switch {
	case e.Line <= 0:
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	case e.File == "":
		return fmt.Sprintf("line %d: %v", e.Line, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Newf returns the error of a file. A line of 0 means the whole file.
func Newf(file string, line int, format string, args ...any) error {
	return &Error{File: file, Line: line, Err: fmt.Errorf(format, args...)}
}

// AtLine returns the error of a line, for a parser that does not know the name
// of its file. [InFile] adds the name.
func AtLine(line int, format string, args ...any) error { return Newf("", line, format, args...) }

// InFile attaches the name of a file to a parser's error, and keeps its line if it has one.
func InFile(file string, err error) error {
	if inLine, ok := errors.AsType[*Error](err); ok {
		return &Error{File: file, Line: inLine.Line, Err: inLine.Err}
	}
	return &Error{File: file, Err: err}
}

// Quote returns a cell as a message shows it: in quotes, and cut short if it is long.
func Quote(cell string) string {
	const most = 70
	if utf8.RuneCountInString(cell) > most {
		return fmt.Sprintf("%.*q…", most, cell)
	}
	return strconv.Quote(cell)
}

// WithoutPath drops the name from an error of the operating system, where it
// would repeat that of the Error or be that of a temporary file.
func WithoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
