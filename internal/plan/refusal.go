package plan

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/qtomo/qtomo/tomo/labfile"
)

// refusef reports a file that the user has to change. A line of 0 means the whole file.
func refusef(file string, line int, format string, args ...any) error {
	return &labfile.Error{File: file, Line: line, Err: fmt.Errorf(format, args...)}
}

// cause drops the path from an error of the system, where it may be a temporary one.
func cause(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
