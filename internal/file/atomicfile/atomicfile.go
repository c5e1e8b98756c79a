// Package atomicfile replaces a file in one step, so that a failed write never
// harms an older file of the same name.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write gives path the bytes that fill writes. An older file keeps its
// permissions, and a symbolic link keeps pointing at it. A device or a pipe has
// no content to protect and must not be replaced, so it is written in place.
func Write(path string, fill func(io.Writer) error) error {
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
	// After the rename there is nothing left to close or remove.
	defer func() { _ = discard(temp) }()
	if err := buffered(temp, fill); err != nil {
		return err
	}
	// Without the sync, a crash could leave the new name on an empty file.
	if err := temp.Sync(); err != nil {
		return err
	}
	if err := temp.Close(); err != nil {
		return err
	}
	return os.Rename(temp.Name(), to.path)
}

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
