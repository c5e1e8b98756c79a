package source

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

const gzipMagic = "\x1f\x8b"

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
	f.gzip, err = gzip.NewReader((*inflaterSource)(f))
	if err != nil {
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
	f.yielded += int64(n)
	switch {
	case f.yielded > freeInflation+maxInflationRatio*f.consumed:
		return 0, fmt.Errorf("it unpacks to more than %d times its size, as a zip bomb does; "+
			"if it is sound, unpack it first", maxInflationRatio)
	case err != nil && !errors.Is(err, io.EOF):
		return n, damagedGzip(err)
	}
	return n, err
}
