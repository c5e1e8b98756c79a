package npz

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

var errText = errors.New("the array holds text, not numbers")

// ErrNoText refuses an array of numbers where strings belong.
var ErrNoText = errors.New("the array holds numbers, not text")

// A suspect array is still read if that takes well under a second.
const (
	maxSuspectElements = 1 << 24
	maxSuspectBytes    = 128 << 20
)

// IsText reports whether the elements are strings.
func (a *Array) IsText() bool { return a.element.kind >= bytesKind }

// CheckSize refuses an array that would inflate as a bomb does.
func (a *Array) CheckSize() error {
	if a.suspect && (a.count > maxSuspectElements || a.count*a.element.size > maxSuspectBytes) {
		return fmt.Errorf("the array of shape %.80s is compressed more than %d-fold, as a zip bomb is; "+
			"if it is sound, save it with numpy.savez", a.shape, suspectRatio)
	}
	return nil
}

// Reals passes on the elements in C order, some at a time. Only an array in
// Fortran order is held in memory.
func (a *Array) Reals(use func(values []float64) error) error {
	if a.IsText() {
		return errText
	}
	var values []float64
	return a.inOrder(func(chunk []byte) (err error) {
		if values, err = (Batch{element: a.element, data: chunk}).Reals(values); err != nil {
			return err
		}
		return use(values)
	})
}

// AllReals returns what Reals passes on.
func (a *Array) AllReals() (all []float64, err error) {
	err = a.Reals(func(values []float64) error {
		all = append(all, values...)
		return nil
	})
	return all, err
}

// Strings passes on the elements of an array of text, in C order.
func (a *Array) Strings(use func(text string) error) error {
	if !a.IsText() {
		return ErrNoText
	}
	return a.inOrder(func(chunk []byte) error {
		for ; len(chunk) > 0; chunk = chunk[a.element.size:] {
			if err := use(a.element.text(chunk)); err != nil {
				return err
			}
		}
		return nil
	})
}

// inOrder is stream in C order.
func (a *Array) inOrder(use func(chunk []byte) error) error {
	source, err := a.ordered()
	if err != nil {
		return err
	}
	return a.streamFrom(source, use)
}

// ordered returns the bytes of the elements in C order.
func (a *Array) ordered() (io.Reader, error) {
	if err := a.CheckSize(); err != nil {
		return nil, err
	}
	at, size := newCursor(a.shape, a.fortran), a.element.size
	if len(at.axes) <= 1 {
		return a.data, nil
	}
	if err := a.checkMemory(size); err != nil {
		return nil, err
	}
	whole := make([]byte, a.count*size)
	err := a.stream(func(chunk []byte) error {
		for ; len(chunk) > 0; chunk = chunk[size:] {
			copy(whole[at.offset*size:], chunk[:size])
			at.advance()
		}
		return nil
	})
	return bytes.NewReader(whole), err
}
