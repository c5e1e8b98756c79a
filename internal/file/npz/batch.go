package npz

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/parallel"
)

const (
	// A batch of short rows ends at whichever limit comes first. It stays in the cache of one core.
	batchBytes, batchRows = 1 << 18, 1 << 11
	// maxRowBytes is the longest row that is held whole, and maxHeldBytes limits the rows in the threads' hands.
	maxRowBytes, maxHeldBytes = 16 << 20, 128 << 20
)

// Batch is a run of an array's elements in C order, as they are stored.
type Batch struct {
	// First is the place of the first element in the array.
	First   int
	element element
	data    []byte
}

// Len returns the number of elements.
func (b Batch) Len() int { return len(b.data) / b.element.size }

// Cut returns the first count elements, or all if there are fewer, and the rest.
func (b Batch) Cut(count int) (head, rest Batch) {
	count = min(count, b.Len())
	size := count * b.element.size
	return Batch{b.First, b.element, b.data[:size]}, Batch{b.First + count, b.element, b.data[size:]}
}

// Bytes returns the elements if they are of type uint8 or bool.
func (b Batch) Bytes() (values []byte, ok bool) {
	return b.data, b.element.kind == unsignedKind && b.element.size == 1
}

// Nonzero returns the number of elements that have any bit set.
func (b Batch) Nonzero() (count int) {
	size := b.element.size
	switch data := b.data; size {
	case 1:
		return len(data) - bytes.Count(data, []byte{0})
	case 2:
		for ; len(data) >= 2; data = data[2:] {
			count += int(min(binary.LittleEndian.Uint16(data), 1))
		}
	case 4:
		for ; len(data) >= 4; data = data[4:] {
			count += int(min(binary.LittleEndian.Uint32(data), 1))
		}
	default:
		for ; len(data) >= size; data = data[size:] {
			count += int(min(binary.LittleEndian.Uint64(data)|binary.LittleEndian.Uint64(data[size-8:]), 1))
		}
	}
	return count
}

// Reals returns the elements, in buffer if it has room. With an error it returns those before the fault.
func (b Batch) Reals(buffer []float64) ([]float64, error) {
	e, data := b.element, b.data
	if e.kind >= bytesKind {
		return buffer[:0], errText
	}
	values := slices.Grow(buffer[:0], b.Len())[:b.Len()]
	if e.decodeUsual(values, data) {
		return values, nil
	}
	for i := range values {
		value := e.decode(data[i*e.size:])
		if imag(value) != 0 {
			return values[:i], fmt.Errorf("the array holds the complex number %g, where a real one belongs", value)
		}
		values[i] = real(value)
	}
	return values, nil
}

// decodeUsual has a loop for each type in which large arrays come, and reports whether e is one.
func (e element) decodeUsual(values []float64, data []byte) bool {
	order := binary.LittleEndian
	switch e {
	case element{unsignedKind, 1, order}:
		for i, value := range data[:len(values)] {
			values[i] = float64(value)
		}
	case element{unsignedKind, 2, order}:
		for i := range values {
			values[i] = float64(order.Uint16(data[2*i:]))
		}
	case element{unsignedKind, 4, order}:
		for i := range values {
			values[i] = float64(order.Uint32(data[4*i:]))
		}
	case element{signedKind, 4, order}:
		for i := range values {
			values[i] = float64(int32(order.Uint32(data[4*i:])))
		}
	case element{signedKind, 8, order}:
		for i := range values {
			values[i] = float64(int64(order.Uint64(data[8*i:])))
		}
	case element{floatKind, 8, order}:
		for i := range values {
			values[i] = math.Float64frombits(order.Uint64(data[8*i:]))
		}
	default:
		return false
	}
	return true
}

// Text returns element i of a batch of strings.
func (b Batch) Text(i int) string { return b.element.text(b.data[i*b.element.size:]) }

// Decode spreads an array with rows of width elements over the spare threads. decode turns a batch
// of whole rows into a state, and use then takes the states one at a time in the order of the
// array, also one that decode left at a fault. States are used again for later batches. The error
// is the one that a single thread would meet first.
//
// Rows too long to hold come in parts, all to one state.
func Decode[State any](a *Array, width int, decode func(*State, Batch) error, use func(*State) error) error {
	source, err := a.ordered()
	if err != nil {
		return err
	}
	rowBytes := width * a.element.size
	size := min(max(batchBytes/rowBytes, 1), batchRows) * rowBytes
	threads := min(parallel.Spare(), maxHeldBytes/rowBytes)
	if rowBytes > maxRowBytes {
		size, threads = batchBytes-batchBytes%a.element.size, 1
	}
	type slot struct {
		state     State
		batch     Batch
		decodeErr error
	}
	total, read := a.count*a.element.size, 0
	batches, slots := (total+size-1)/size, make([]slot, parallel.Slots(threads))
	var readErr error
	fill := func(s *slot) {
		wanted := min(size, total-read)
		if err != nil || readErr != nil {
			wanted = 0
		}
		data := slices.Grow(s.batch.data[:0], wanted)[:wanted]
		got, failure := io.ReadFull(source, data)
		if failure != nil {
			// What comes just before damage may be garbled, and would be blamed in its place.
			got = max(got-chunkBytes, 0)
		}
		s.batch = Batch{read / a.element.size, a.element, data[:got-got%a.element.size]}
		read, readErr = read+got, cmp.Or(readErr, failure)
	}
	for i := range slots {
		fill(&slots[i])
	}
	parallel.Reduce(threads, batches, func(_, at, _ int) {
		if s := &slots[at]; len(s.batch.data) > 0 {
			s.decodeErr = decode(&s.state, s.batch)
		}
	}, func(at, _ int) {
		s := &slots[at]
		if err == nil && len(s.batch.data) > 0 {
			err = cmp.Or(use(&s.state), s.decodeErr)
		}
		fill(s)
	})
	if err == nil && readErr != nil {
		return damaged(readErr)
	}
	if err != nil {
		return err
	}
	return a.checkEnd()
}
