package labfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/qtomo/qtomo/internal/file/atomicfile"
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
)

// CheckOutput returns an *Error if path cannot be written, is a directory, or
// is one of the inputs under any name. Call it before a long computation.
func CheckOutput(path string, inputs ...string) error {
	for _, input := range inputs {
		if sameFile(path, input) {
			return fileerr.Newf(path, 0, "writing it would overwrite %s; choose another name", input)
		}
	}
	switch err := atomicfile.Check(path); {
	case err == nil:
		return nil
	case path == "":
		return &Error{File: `""`, Err: errors.New("the output has no name; give one")}
	case errors.Is(err, fs.ErrNotExist):
		return fileerr.Newf(path, 0, "cannot write it: %w; create its directory first", fileerr.WithoutPath(err))
	default:
		return fileerr.Newf(path, 0, "cannot write it: %w; choose another path", fileerr.WithoutPath(err))
	}
}

// sameFile also knows two names of a file that is yet to be written.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && os.SameFile(infoA, infoB)
	}
	dirA, nameA := filepath.Split(a)
	dirB, nameB := filepath.Split(b)
	infoA, errA = os.Stat(dirA + ".")
	infoB, errB = os.Stat(dirB + ".")
	return nameA == nameB && errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// writeFile returns an *Error only for a refusal: a full disk is a failed run, not bad input.
func writeFile(path string, fill func(io.Writer) error) error {
	err := atomicfile.Write(path, fill)
	if refusal, ok := errors.AsType[format.Unsuitable](err); ok {
		return cannotWrite(path, refusal)
	}
	return err
}

func cannotWrite(path string, err error) error {
	return fileerr.Newf(path, 0, "cannot write it: %w", err)
}
