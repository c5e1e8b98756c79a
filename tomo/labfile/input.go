package labfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// magicBytes is enough of a file's start to tell its container.
const magicBytes = 8

// Stdin is the path that stands for standard input.
const Stdin = "-"

func openInput(path string) (io.ReadCloser, error) {
	if path == Stdin {
		return io.NopCloser(os.Stdin), nil
	}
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

// readBinary gives parse random access to a file, as an archive needs.
func readBinary[T any](path string, parse func(*io.SectionReader) (*T, error)) (*T, error) {
	file, err := openInput(path)
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	defer func() { _ = file.Close() }()
	content := regularContent(file)
	if content == nil {
		if content, err = buffered(file); err != nil {
			return nil, fileerr.InFile(path, err)
		}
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

func buffered(pipe io.Reader) (*io.SectionReader, error) {
	content, err := io.ReadAll(io.LimitReader(pipe, maxPiped+1))
	if err != nil {
		return nil, fileerr.WithoutPath(err)
	}
	if len(content) > maxPiped {
		return nil, fmt.Errorf("more than %d MiB of an archive came through a pipe or gzip; save it as a plain file", maxPiped>>20)
	}
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), nil
}

// magic returns the first bytes of content, or fewer if it is shorter.
func magic(content io.ReaderAt) []byte {
	head := make([]byte, magicBytes)
	n, _ := content.ReadAt(head, 0)
	return head[:n]
}
