package plan

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// Plan is an experiment that is yet to be run.
type Plan struct {
	Circuit *Circuit
	Design
	// NoBarrier leaves out the barriers around the circuit, which Cirq cannot read.
	NoBarrier bool
}

// FileName returns the name of the circuit of Settings[k]. The names sort in the order of the settings.
func (p Plan) FileName(k int) string {
	// File systems allow 255 bytes, and Windows about as many for a whole path.
	const mostLetters = 128
	name := fmt.Sprintf("%0*d", max(4, len(strconv.Itoa(len(p.Settings)))), k+1)
	switch {
	case p.Inputs != nil:
		name += "-" + p.Inputs[k] + "_" + string(p.Settings[k])
	case len(p.Settings[k]) <= mostLetters:
		name += "-" + string(p.Settings[k])
	}
	return name + ".qasm"
}

// Write puts the plan into dir, which must be new or empty, and leaves no file
// behind if it fails. A directory that cannot be used is a *fileerr.Error.
func (p Plan) Write(ctx context.Context, dir string) error {
	entries, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return p.writeNew(ctx, dir)
	case err != nil:
		return refuseDirectory(dir, err)
	case len(entries) > 0:
		return refuseOccupied(dir)
	}
	// An existing directory is not replaced: it may be a mount point, or some shell's working directory.
	return p.fill(ctx, dir, dir)
}

func refuseDirectory(dir string, err error) error {
	return fileerr.Newf(dir, 0, "cannot write a plan there: %w; "+
		"give --out a new directory in a place that you can write to", fileerr.WithoutPath(err))
}

func refuseOccupied(dir string) error {
	return fileerr.Newf(dir, 0,
		"the directory is not empty, and a plan is never overwritten or mixed with other files; "+
			"give --out a new directory, or move this one away")
}

// writeNew renames a finished directory into place, so that even a killed process leaves no half of a plan.
func (p Plan) writeNew(ctx context.Context, dir string) error {
	final := filepath.Clean(dir)
	if _, err := os.Readlink(final); err == nil {
		return refuseDirectory(dir, errors.New("it is a link to nothing"))
	}
	temp := filepath.Join(filepath.Dir(final), ".qtomo-"+rand.Text()+".tmp")
	if err := os.MkdirAll(temp, 0o777); err != nil {
		return refuseDirectory(dir, err)
	}
	defer func() { _ = os.RemoveAll(temp) }()
	if err := p.fill(ctx, temp, dir); err != nil {
		return err
	}
	err := os.Rename(temp, final)
	if errors.Is(err, fs.ErrExist) {
		return refuseOccupied(dir)
	}
	return err
}

// fill writes into an empty directory, which messages call shown. The table comes
// first: of two runs at once, only one can create it.
func (p Plan) fill(ctx context.Context, dir, shown string) (err error) {
	var created []string
	defer func() {
		if err != nil {
			for _, path := range created {
				_ = os.Remove(path)
			}
		}
	}()
	create := func(name string, content []byte) error {
		file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		switch {
		case errors.Is(err, fs.ErrExist):
			return refuseOccupied(shown)
		case errors.Is(err, fs.ErrPermission):
			return refuseDirectory(shown, err)
		case err == nil:
			created = append(created, file.Name())
			_, err = file.Write(content)
			err = errors.Join(err, file.Close())
		}
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", filepath.Join(shown, name), fileerr.WithoutPath(err))
		}
		return ctx.Err()
	}
	if err := create(TableName, p.table()); err != nil {
		return err
	}
	for k, setting := range p.Settings {
		input := ""
		if p.Inputs != nil {
			input = p.Inputs[k]
		}
		if err := create(p.FileName(k), p.Circuit.program(input, setting, !p.NoBarrier)); err != nil {
			return err
		}
	}
	return nil
}
