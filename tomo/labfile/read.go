// Package labfile reads measurements and states from files, and writes results.
package labfile

import (
	"errors"

	"github.com/qtomo/qtomo/measure"
)

// Options steer Read. The zero value suits every format.
type Options struct{}

// Read reads the measurements in a file. Every failure is an *Error.
func Read(path string, _ Options) (measure.Record, error) {
	return nil, inFile(path, errors.ErrUnsupported)
}
