// Package atomicfile replaces a file in one step, so that a failed write never
// harms an older file of the same name.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// Write gives path the bytes that fill writes. An older file keeps its
// permissions, and a symbolic link keeps pointing at it. A device or a pipe has
// no content to protect and must not be replaced, so it is written in place.
// An error names path, and not the temporary file, unless that is complete and was kept.
func Write(path string, fill func(io.Writer) error) error {
	if err := write(path, fill, os.Rename); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, fileerr.WithoutPath(err))
	}
	return nil
}

func write(path string, fill func(io.Writer) error, rename func(from, to string) error) error {
	to, err := locate(path)
	if err != nil {
		return err
	}
	if to.isStream() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(buffered(file, fill), file.Close())
	}
	temp, err := to.createTemp()
	if err != nil {
		return err
	}
	// Without the sync, a crash could leave the new name on an empty file.
	if err := cmp.Or(buffered(temp, fill), temp.Sync(), temp.Close()); err != nil {
		_ = discard(temp)
		return err
	}
	for pause := firstPause; ; pause *= 2 {
		if err = rename(temp.Name(), to.path); err == nil {
			return nil
		}
		if pause > lastPause {
			return fmt.Errorf("%s; the finished file is kept as %s, so rename that",
				cmp.Or(errors.Unwrap(err), err).Error(), temp.Name())
		}
		time.Sleep(pause)
	}
}

// On Windows a virus scanner or a viewer can hold a file for a moment. The pauses add up to 1.3 s.
const firstPause, lastPause = 10 * time.Millisecond, 640 * time.Millisecond

// Check reports why Write could not start on path. It leaves nothing behind.
func Check(path string) error {
	to, err := locate(path)
	if err != nil || to.isStream() {
		return err
	}
	temp, err := to.createTemp()
	if err != nil {
		return err
	}
	return discard(temp)
}

// destination is a path with its links resolved, and the file there, if any.
type destination struct {
	path  string
	older fs.FileInfo
}

func (d destination) isStream() bool { return d.older != nil && !d.older.Mode().IsRegular() }

func locate(path string) (destination, error) {
	if path == "" {
		return destination{}, errors.New("the name is empty")
	}
	older, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return destination{path: followLinks(path)}, nil
	case err != nil:
		return destination{}, err
	case older.IsDir():
		return destination{}, errors.New("it is a directory")
	case older.Mode().Perm()&0o222 == 0:
		// A rename would succeed, against the wish of whoever protected the file.
		return destination{}, errors.New("it is read-only")
	}
	return destination{path: followLinks(path), older: older}, nil
}

// maxLinks is the longest chain of symbolic links that Linux follows.
const maxLinks = 40

// followLinks also follows a link whose target does not exist yet. Paths are
// joined without cleaning, since ".." after a linked directory is not lexical.
func followLinks(path string) string {
	for range maxLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			dir, _ := filepath.Split(path)
			target = dir + target
		}
		path = target
	}
	return path
}

// createTemp avoids os.CreateTemp, whose mode 0600 would ignore the umask.
func (d destination) createTemp() (*os.File, error) {
	mode := fs.FileMode(0o666)
	if d.older != nil {
		mode = d.older.Mode().Perm()
	}
	dir, _ := filepath.Split(d.path)
	temp, err := os.OpenFile(dir+".qtomo-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil && d.older != nil {
		// This restores bits that the umask took. FAT and some network drives
		// have no permissions to set, which is no reason to lose a result.
		_ = temp.Chmod(mode)
	}
	return temp, err
}

func discard(temp *os.File) error {
	return errors.Join(temp.Close(), os.Remove(temp.Name()))
}

func buffered(w io.Writer, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 1<<16)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}
