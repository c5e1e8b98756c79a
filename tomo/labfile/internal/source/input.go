// Package source opens what is to be read: a file, standard input or any stream.
// It removes gzip, tells archives from text, and takes the digest of the bytes.
package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// magicBytes is enough of a file's start to tell its container.
const magicBytes = 8

// Stdin is the path that stands for standard input.
const Stdin = "-"

// Source is something to read, from start to end.
type Source struct {
	// name stands for the source in messages.
	name string
	open func() (io.ReadCloser, error)
}

// Stream returns the source that reads r and leaves it open.
func Stream(r io.Reader, name string) Source {
	return Source{name, func() (io.ReadCloser, error) { return io.NopCloser(r), nil }}
}

// File returns the source at a path, which may be [Stdin] or a pipe.
func File(path string) Source {
	if path == Stdin {
		return Stream(os.Stdin, "standard input")
	}
	return Source{path, func() (io.ReadCloser, error) { return openFile(path) }}
}

// Name returns what stands for the source in messages.
func (s Source) Name() string { return s.name }

// Buffered returns a source that can be read any number of times. It suits small files.
func (s Source) Buffered() Source {
	content := sync.OnceValues(func() (*io.SectionReader, error) {
		file, err := s.open()
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }()
		return randomAccess(file, nil)
	})
	return Source{s.name, func() (io.ReadCloser, error) {
		all, err := content()
		if err != nil {
			return nil, err
		}
		return io.NopCloser(io.NewSectionReader(all, 0, all.Size())), nil
	}}
}

func openFile(path string) (io.ReadCloser, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w; check the path and its permissions", fileerr.WithoutPath(err))
	}
	if info, err := file.Stat(); err == nil && info.IsDir() {
		_ = file.Close()
		return nil, errors.New("it is a directory; name a file in it")
	}
	return file, nil
}

// ReadBinary gives parse random access to a file, as an archive needs.
func ReadBinary[T any](path string, parse func(*io.SectionReader) (*T, error)) (*T, error) {
	file, err := File(path).open()
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	defer func() { _ = file.Close() }()
	content, err := randomAccess(file, regularContent(file))
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	parsed, err := parse(content)
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	return parsed, nil
}

// maxPiped limits a binary file that comes through a pipe and so is held in memory.
const maxPiped = 256 << 20

// regularContent returns random access to a regular file, or nil for anything else.
func regularContent(input io.Reader) *io.SectionReader {
	if file, ok := input.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return io.NewSectionReader(file, 0, info.Size())
		}
	}
	return nil
}

// randomAccess returns whole, or if that is nil, a copy of the stream in memory.
func randomAccess(stream io.Reader, whole *io.SectionReader) (*io.SectionReader, error) {
	if whole != nil {
		return whole, nil
	}
	content, err := io.ReadAll(io.LimitReader(stream, maxPiped+1))
	if err != nil {
		return nil, fileerr.WithoutPath(err)
	}
	if len(content) > maxPiped {
		return nil, fmt.Errorf("more than %d MiB of an archive came through a pipe or gzip; save it as a plain file",
			maxPiped>>20)
	}
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), nil
}

// Magic returns the first bytes of content, or fewer if it is shorter.
func Magic(content io.ReaderAt) []byte {
	head := make([]byte, magicBytes)
	n, _ := content.ReadAt(head, 0)
	return head[:n]
}
