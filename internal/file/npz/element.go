package npz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"unicode/utf8"
)

// element is a NumPy dtype that holds numbers.
type element struct {
	kind  kind
	size  int
	order binary.ByteOrder
}

type kind int

const (
	unsignedKind kind = iota
	signedKind
	floatKind
	complexKind
	// The text kinds hold a string of size bytes, or of a quarter as many code points.
	bytesKind
	runesKind
)

var elements = map[string]element{
	"b1": {kind: unsignedKind, size: 1},
	"u1": {kind: unsignedKind, size: 1}, "u2": {kind: unsignedKind, size: 2},
	"u4": {kind: unsignedKind, size: 4}, "u8": {kind: unsignedKind, size: 8},
	"i1": {kind: signedKind, size: 1}, "i2": {kind: signedKind, size: 2},
	"i4": {kind: signedKind, size: 4}, "i8": {kind: signedKind, size: 8},
	"f2": {kind: floatKind, size: 2}, "f4": {kind: floatKind, size: 4}, "f8": {kind: floatKind, size: 8},
	"c8": {kind: complexKind, size: 8}, "c16": {kind: complexKind, size: 16},
}

// maxText is the most characters in an element.
const maxText = 1024

func parseElement(descr string) (element, error) {
	code := strings.TrimLeft(descr, "<>|=")
	e, ok := elements[code]
	if length, err := strconv.Atoi(code[min(1, len(code)):]); err == nil && length > 0 && length <= maxText {
		switch code[0] {
		case 'S':
			e, ok = element{kind: bytesKind, size: length}, true
		case 'U':
			e, ok = element{kind: runesKind, size: 4 * length}, true
		}
	}
	if ok {
		e.order = binary.LittleEndian
		if descr[0] == '>' {
			e.order = binary.BigEndian
		}
		return e, nil
	}
	const remedy = "save an array of numbers, or of strings of one length, such as numpy.array(x, dtype=int)"
	switch code {
	case "O", "O4", "O8":
		return element{}, errors.New("the array holds pickled Python objects, which are never loaded; " + remedy)
	case "f12", "f16", "c24", "c32":
		return element{}, errors.New(
			"the array holds long doubles, whose layout depends on the machine that wrote them; " + remedy)
	case "":
		return element{}, errors.New("the array holds records with named fields, not numbers; " + remedy)
	default:
		return element{}, fmt.Errorf("the array has dtype %.20q, which does not hold numbers; %s", descr, remedy)
	}
}

// text reads the string at the start of b.
func (e element) text(b []byte) string {
	if e.kind == bytesKind {
		return strings.TrimRight(string(b[:e.size]), "\x00")
	}
	var short [64]byte
	text, bigEndian := short[:0], e.order == binary.BigEndian
	for b = b[:e.size]; len(b) >= 4; b = b[4:] {
		point := binary.LittleEndian.Uint32(b)
		if bigEndian {
			point = bits.ReverseBytes32(point)
		}
		text = utf8.AppendRune(text, rune(point))
	}
	return strings.TrimRight(string(text), "\x00")
}

// decode reads the element at the start of b.
func (e element) decode(b []byte) complex128 {
	switch e.kind {
	case complexKind:
		half := e.size / 2
		return complex(e.float(b[:half]), e.float(b[half:e.size]))
	case floatKind:
		return complex(e.float(b[:e.size]), 0)
	case signedKind:
		spare := 64 - 8*e.size
		return complex(float64(int64(e.bits(b[:e.size])<<spare)>>spare), 0)
	default:
		return complex(float64(e.bits(b[:e.size])), 0)
	}
}

func (e element) bits(b []byte) uint64 {
	switch len(b) {
	case 8:
		return e.order.Uint64(b)
	case 4:
		return uint64(e.order.Uint32(b))
	case 2:
		return uint64(e.order.Uint16(b))
	default:
		return uint64(b[0])
	}
}

func (e element) float(b []byte) float64 {
	switch bits := e.bits(b); len(b) {
	case 8:
		return math.Float64frombits(bits)
	case 4:
		return float64(math.Float32frombits(uint32(bits)))
	default:
		return halfFloat(uint16(bits))
	}
}

// halfFloat reads IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
func halfFloat(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	default:
		return math.NaN()
	}
}
