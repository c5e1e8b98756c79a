// Package npz reads NumPy's .npy arrays, and reads and writes its .npz archives.
//
// Elements are streamed, a declared shape is checked against the bytes before
// anything is allocated, and nothing is ever unpickled. The npyio package is not
// used, since it allocates whatever a header asks for and panics on a damaged one.
package npz

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/memory"
)

// chunkBytes is the size of one read or write.
const chunkBytes = 1 << 16

// maxInflated limits the memory that a compressed array may take, since a small
// file can honestly hold a huge one. It is that of a state vector of 26 qubits.
const maxInflated = 1 << 30

// IsArray reports whether a file that opens with head is an .npy array.
func IsArray(head []byte) bool { return bytes.HasPrefix(head, []byte(arrayMagic)) }

// Array is an array whose header has been read. Its elements can be read once.
type Array struct {
	header
	count      int
	compressed bool
	// suspect says that the array is compressed as well as a bomb is.
	suspect bool
	data    io.Reader
}

// OpenArray reads the header of the .npy array in r, which holds size bytes.
func OpenArray(r io.Reader, size int64) (*Array, error) {
	h, offset, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	count, size := int64(0), max(size-offset, 0)
	if !slices.Contains(h.shape, 0) {
		count = 1
		for _, length := range h.shape {
			// Dividing, unlike multiplying, cannot overflow.
			if int64(length) > size/count {
				count = size + 1
				break
			}
			count *= int64(length)
		}
	}
	if count > size/int64(h.element.size) {
		return nil, fmt.Errorf("the header declares shape %.80s, but only %d bytes follow; "+
			"the file is cut short or damaged, so copy or save it again", h.shape, size)
	}
	if spare := size - count*int64(h.element.size); spare > 0 {
		return nil, fmt.Errorf("%d bytes follow the array of shape %.80s; save one array in each file", spare, h.shape)
	}
	return &Array{header: h, count: int(count), data: r}, nil
}

// Shape returns the length of each axis.
func (a *Array) Shape() Shape { return a.shape }

// Complex reads the elements, of whatever type, and returns them in C order.
func (a *Array) Complex() ([]complex128, error) {
	if a.IsText() {
		return nil, errText
	}
	if err := a.checkMemory(16); err != nil {
		return nil, err
	}
	values := make([]complex128, a.count)
	at := newCursor(a.shape, a.fortran)
	err := a.stream(func(chunk []byte) error {
		for ; len(chunk) > 0; chunk = chunk[a.element.size:] {
			values[at.offset] = a.element.decode(chunk)
			at.advance()
		}
		return nil
	})
	return values, err
}

// Scalar reads an array that holds one real number.
func (a *Array) Scalar() (float64, error) {
	if a.count != 1 || a.element.kind == complexKind {
		return 0, errors.New("the array is not a single real number")
	}
	values, err := a.Complex()
	if err != nil {
		return 0, err
	}
	return real(values[0]), nil
}

// Bytes reads a vector of bytes.
func (a *Array) Bytes() ([]byte, error) {
	if len(a.shape) != 1 || a.element.size != 1 {
		return nil, errors.New("the array is not a vector of bytes")
	}
	if err := a.checkMemory(1); err != nil {
		return nil, err
	}
	values := make([]byte, 0, a.count)
	err := a.stream(func(chunk []byte) error {
		values = append(values, chunk...)
		return nil
	})
	return values, err
}

func (a *Array) checkMemory(elementBytes int) error {
	if a.compressed && a.count > maxInflated/elementBytes {
		return fmt.Errorf("the compressed array of shape %.80s would take more than %d GiB; "+
			"save it uncompressed, with numpy.savez", a.shape, maxInflated>>30)
	}
	return memory.Check(float64(a.count)*float64(elementBytes), fmt.Sprintf("an array of shape %.80s", a.shape),
		"use a machine with more memory")
}

// stream passes on whole elements in the order of the file.
func (a *Array) stream(use func(chunk []byte) error) error { return a.streamFrom(a.data, use) }

func (a *Array) streamFrom(source io.Reader, use func(chunk []byte) error) error {
	left := a.count * a.element.size
	buffer := make([]byte, min(left, chunkBytes-chunkBytes%a.element.size))
	for left > 0 {
		chunk := buffer[:min(left, len(buffer))]
		if _, err := io.ReadFull(source, chunk); err != nil {
			return damaged(err)
		}
		if err := use(chunk); err != nil {
			return err
		}
		left -= len(chunk)
	}
	return a.checkEnd()
}

// checkEnd follows the last element. An archive compares its checksum only when a read meets the end.
func (a *Array) checkEnd() error {
	if _, err := io.Copy(io.Discard, a.data); err != nil {
		return damaged(err)
	}
	return nil
}

func damaged(err error) error {
	return fmt.Errorf("the file is cut short or damaged (%w); copy or save it again", err)
}

// cursor walks a file's elements and gives the offset of each in C order.
type cursor struct {
	// axes run from the one that varies fastest in the file. There are none
	// where the file is in C order already.
	axes   []cursorAxis
	offset int
}

type cursorAxis struct{ length, stride, index int }

func newCursor(shape Shape, fortran bool) cursor {
	var c cursor
	stride := 1
	for _, length := range slices.Backward(shape) {
		if fortran && length > 1 {
			c.axes = append(c.axes, cursorAxis{length: length, stride: stride})
			stride *= length
		}
	}
	slices.Reverse(c.axes)
	return c
}

func (c *cursor) advance() {
	if len(c.axes) == 0 {
		c.offset++
	}
	for i := range c.axes {
		axis := &c.axes[i]
		axis.index++
		c.offset += axis.stride
		if axis.index < axis.length {
			return
		}
		axis.index = 0
		c.offset -= axis.length * axis.stride
	}
}
