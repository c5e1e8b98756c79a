package npz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

const arrayMagic = "\x93NUMPY"

// maxHeader is far above the 128 bytes that an array of numbers needs.
const maxHeader = 1 << 16

// Shape holds the length of each axis. A scalar has none.
type Shape []int

// String returns the shape as Python prints it.
func (s Shape) String() string {
	lengths := make([]string, len(s))
	for axis, length := range s {
		lengths[axis] = strconv.Itoa(length)
	}
	if len(s) == 1 {
		return "(" + lengths[0] + ",)"
	}
	return "(" + strings.Join(lengths, ", ") + ")"
}

// header is the Python dictionary that opens an array.
type header struct {
	element element
	fortran bool
	shape   Shape
}

var (
	descrEntry = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	orderEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)

	errHeader = errors.New("the array's header is damaged; save it again with numpy.save")
)

// readHeader also returns the number of bytes that precede the elements.
func readHeader(r io.Reader) (header, int64, error) {
	var start [len(arrayMagic) + 2]byte
	if _, err := io.ReadFull(r, start[:]); err != nil {
		return header{}, 0, damaged(err)
	}
	if !IsArray(start[:]) {
		return header{}, 0, errHeader
	}
	var length [4]byte
	width := len(length)
	switch version := start[len(arrayMagic)]; version {
	case 1:
		width = 2
	case 2, 3:
	default:
		return header{}, 0, fmt.Errorf("version %d of the .npy format is unknown; save the array in version 1, 2 or 3",
			version)
	}
	if _, err := io.ReadFull(r, length[:width]); err != nil {
		return header{}, 0, damaged(err)
	}
	size := binary.LittleEndian.Uint32(length[:])
	if size > maxHeader {
		return header{}, 0, errHeader
	}
	text := make([]byte, size)
	if _, err := io.ReadFull(r, text); err != nil {
		return header{}, 0, damaged(err)
	}
	h, err := parseHeader(string(text))
	return h, int64(len(start) + width + len(text)), err
}

func parseHeader(text string) (header, error) {
	descr, order := descrEntry.FindStringSubmatch(text), orderEntry.FindStringSubmatch(text)
	shape := shapeEntry.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return header{}, errHeader
	}
	element, err := parseElement(descr[1])
	if err != nil {
		return header{}, err
	}
	h := header{element: element, fortran: order[1] == "True"}
	for _, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		// Python 2 wrote an L after long integers.
		length, err := strconv.Atoi(strings.TrimSuffix(field, "L"))
		if err != nil || length < 0 {
			return header{}, errHeader
		}
		h.shape = append(h.shape, length)
	}
	return h, nil
}

// encodeHeader writes version 1, padded as NumPy does so that the elements are aligned.
func encodeHeader(descr string, shape Shape) []byte {
	const alignment, prefix = 64, len(arrayMagic) + 4
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", descr, shape)
	text += strings.Repeat(" ", alignment-1-(prefix+len(text))%alignment) + "\n"
	encoded := binary.LittleEndian.AppendUint16([]byte(arrayMagic+"\x01\x00"), uint16(len(text)))
	return append(encoded, text...)
}
