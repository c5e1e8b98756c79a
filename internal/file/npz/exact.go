package npz

import (
	"bytes"
	"errors"
	"fmt"
	"math"
)

// ElementError stops the reading of an array at an element that does not belong there.
// All elements before it have been passed on.
type ElementError struct{ Value float64 }

// Error names the value.
func (e *ElementError) Error() string { return fmt.Sprintf("%g does not belong in the array", e.Value) }

// Symbols is Reals for an array of few distinct values, each of which stands for a byte.
// symbolOf returns 0 for a value that stands for none.
func (a *Array) Symbols(symbolOf func(value float64) byte, use func(symbols []byte) error) error {
	buffer := make([]byte, min(a.count, chunkBytes))
	pass := func(symbols []byte, valueAt func(i int) float64) error {
		fault := bytes.IndexByte(symbols, 0)
		if fault < 0 {
			return use(symbols)
		}
		if err := use(symbols[:fault]); err != nil {
			return err
		}
		return &ElementError{valueAt(fault)}
	}
	if a.IsText() || a.element.size > 1 {
		return a.Reals(func(values []float64) error {
			for i, value := range values {
				buffer[i] = symbolOf(value)
			}
			return pass(buffer[:len(values)], func(i int) float64 { return values[i] })
		})
	}
	var table [256]byte
	for i := range table {
		table[i] = symbolOf(real(a.element.decode([]byte{byte(i)})))
	}
	return a.inOrder(func(chunk []byte) error {
		symbols := buffer[:len(chunk)]
		translate(symbols, chunk, &table)
		return pass(symbols, func(i int) float64 { return real(a.element.decode(chunk[i:])) })
	})
}

func translate(to, from []byte, table *[256]byte) {
	for ; len(from) >= 4 && len(to) >= 4; to, from = to[4:], from[4:] {
		to[0], to[1], to[2], to[3] = table[from[0]], table[from[1]], table[from[2]], table[from[3]]
	}
	for i, value := range from {
		to[i] = table[value]
	}
}

// Integers passes on each element in C order, with all its bits. It refuses one that is
// negative or a fraction, and a float so large that it may have been rounded.
func (a *Array) Integers(use func(value uint64) error) error {
	e := a.element
	if e.kind > floatKind {
		return errors.New("the array holds text or complex numbers, not integers")
	}
	significandBits := map[int]int{2: 11, 4: 24, 8: 53}
	exactBelow := math.Ldexp(1, significandBits[e.size])
	return a.inOrder(func(chunk []byte) error {
		for ; len(chunk) > 0; chunk = chunk[e.size:] {
			value, number := e.bits(chunk[:e.size]), real(e.decode(chunk))
			if number < 0 || e.kind == floatKind && !(number < exactBelow && number == math.Trunc(number)) {
				return &ElementError{number}
			}
			if e.kind == floatKind {
				value = uint64(number)
			}
			if err := use(value); err != nil {
				return err
			}
		}
		return nil
	})
}
