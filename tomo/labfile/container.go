package labfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

// content is a file with its compression removed: either a ZIP archive or text.
type content struct {
	archive *io.SectionReader
	// text is in the file's own encoding, and head is its start in UTF-8.
	text io.Reader
	head []byte
}

// utf8 returns the text in UTF-8.
func (c content) utf8() io.Reader {
	text, _ := table.Decode(c.text)
	return text
}

// headBytes is enough of a text to tell its format.
const headBytes = 1 << 16

// readFile reads a file from start to end, so it may be a pipe.
func readFile(path string, parse func(content) (format string, err error)) (measure.Input, error) {
	input := measure.Input{Name: path}
	if path == Stdin {
		input.Name = "standard input"
	}
	file, err := openInput(path)
	if err != nil {
		return input, fileerr.InFile(input.Name, err)
	}
	defer func() { _ = file.Close() }()
	digest := sha256.New()
	stream := bufio.NewReaderSize(io.TeeReader(file, digest), headBytes)
	c, wrapper, err := unwrap(stream, regularContent(file))
	if err == nil {
		input.Format, err = parse(c)
	}
	if err == nil {
		_, err = io.Copy(io.Discard, stream)
	}
	if err != nil {
		return input, fileerr.InFile(input.Name, fileerr.WithoutPath(err))
	}
	input.Format, input.SHA256 = input.Format+wrapper, hex.EncodeToString(digest.Sum(nil))
	return input, nil
}

// unwrap finds the content of a stream. whole is nil, or gives random access to the same bytes.
func unwrap(stream *bufio.Reader, whole *io.SectionReader) (c content, wrapper string, err error) {
	head, err := stream.Peek(headBytes)
	if bytes.HasPrefix(head, []byte(gzipMagic)) {
		inflated, gzipErr := newInflater(stream)
		if gzipErr != nil {
			return c, "", gzipErr
		}
		stream, whole, wrapper = bufio.NewReaderSize(inflated, headBytes), nil, ", gzip"
		head, err = stream.Peek(headBytes)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return c, "", err
	}
	if npz.IsArchive(head) {
		if whole == nil {
			whole, err = buffered(stream)
			return content{archive: whole}, wrapper, err
		}
		return content{archive: whole}, wrapper, nil
	}
	c.text = stream
	// A head that ends within a character is still a head.
	c.head, _ = io.ReadAll(content{text: bytes.NewReader(head)}.utf8())
	return c, wrapper, refuseBinary(head)
}

const gzipMagic = "\x1f\x8b"

// refuseBinary names the files that are known not to be text.
func refuseBinary(head []byte) error {
	for _, known := range []struct{ magic, message string }{
		{"\x93NUMPY", "it is a single .npy array, which can be a --target but not measurements; save the settings and their results together with numpy.savez"},
		{"\xd0\xcf\x11\xe0", "it is an old .xls workbook, or an encrypted one; save it as .xlsx or CSV, without a password"},
		{"\x89HDF", "it is an HDF5 file; save its settings and results with numpy.savez"},
		{"MATLAB 5", "it is a MATLAB file; save its settings and results as CSV or with numpy.savez"},
		{"MATLAB 7", "it is a MATLAB file; save its settings and results as CSV or with numpy.savez"},
		{"\x80\x04\x95", "it is a Python pickle, which is never loaded; save the data with json.dump or numpy.savez"},
		{"\x80\x05\x95", "it is a Python pickle, which is never loaded; save the data with json.dump or numpy.savez"},
		{gzipMagic, "it is compressed with gzip twice; unpack it once"},
		{"BZh9", "it is compressed with bzip2; unpack it, or use gzip"},
		{"\xfd7zXZ", "it is compressed with xz; unpack it, or use gzip"},
		{"\x28\xb5\x2f\xfd", "it is compressed with zstd; unpack it, or use gzip"},
	} {
		if bytes.HasPrefix(head, []byte(known.magic)) {
			return errors.New(known.message)
		}
	}
	return nil
}

// Tables of measurements compress about tenfold. Beyond a size that is read in a
// moment, a far higher ratio is taken for a bomb.
const (
	maxInflationRatio = 200
	freeInflation     = 4 << 20
)

// inflater is a gzip reader that stops at a bomb.
type inflater struct {
	source            *bufio.Reader
	gzip              *gzip.Reader
	consumed, yielded int64
}

func newInflater(source *bufio.Reader) (f *inflater, err error) {
	f = &inflater{source: source}
	if f.gzip, err = gzip.NewReader((*inflaterSource)(f)); err != nil {
		return nil, damagedGzip(err)
	}
	return f, nil
}

func damagedGzip(err error) error {
	return fmt.Errorf("the gzip file is cut short or damaged (%s); copy it again", err.Error())
}

// inflaterSource counts the compressed bytes.
type inflaterSource inflater

func (s *inflaterSource) Read(p []byte) (int, error) {
	n, err := s.source.Read(p)
	s.consumed += int64(n)
	return n, err
}

func (f *inflater) Read(p []byte) (int, error) {
	n, err := f.gzip.Read(p)
	switch f.yielded += int64(n); {
	case f.yielded > freeInflation+maxInflationRatio*f.consumed:
		return 0, fmt.Errorf("it unpacks to more than %d times its size, as a zip bomb does; if it is sound, unpack it first", maxInflationRatio)
	case err != nil && !errors.Is(err, io.EOF):
		return n, damagedGzip(err)
	}
	return n, err
}
