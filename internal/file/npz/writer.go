package npz

import (
	"archive/zip"
	"encoding/binary"
	"io"
	"math"
	"strconv"
	"time"

	"gonum.org/v1/gonum/mat"
)

// Writer writes an .npz archive. Arrays are stored as they are: amplitudes
// barely compress, and trying is slow. Close reports the first failure.
type Writer struct {
	// Folder stands before the name of each array that is added.
	Folder string

	archive *zip.Writer
	member  io.Writer
	err     error
}

// NewWriter starts an archive on w.
func NewWriter(w io.Writer) *Writer { return &Writer{archive: zip.NewWriter(w)} }

// Int adds an int64 scalar.
func (w *Writer) Int(name string, value int64) {
	w.begin(name, "<i8", nil)
	w.write(binary.LittleEndian.AppendUint64(nil, uint64(value)))
}

// Float adds a float64 scalar.
func (w *Writer) Float(name string, value float64) {
	w.Floats(name, nil, []float64{value})
}

// Bytes adds a uint8 vector.
func (w *Writer) Bytes(name string, values []byte) {
	w.begin(name, "|u1", Shape{len(values)})
	w.write(values)
}

// Matrix adds a complex128 matrix.
func (w *Writer) Matrix(name string, matrix *mat.CDense) {
	rows, columns := matrix.Dims()
	w.Complex(name, Shape{rows, columns}, matrix)
}

// Complex adds the elements of a matrix, row by row, as a complex128 array of any shape.
func (w *Writer) Complex(name string, shape Shape, matrix *mat.CDense) {
	raw := matrix.RawCMatrix()
	w.begin(name, "<c16", shape)
	w.writeEach(func(emit func(uint64)) {
		for row := 0; row < raw.Rows && raw.Cols > 0; row++ {
			for _, value := range raw.Data[row*raw.Stride:][:raw.Cols] {
				emit(math.Float64bits(real(value)))
				emit(math.Float64bits(imag(value)))
			}
		}
	}, 8)
}

// Floats adds a float64 array.
func (w *Writer) Floats(name string, shape Shape, values []float64) {
	w.begin(name, "<f8", shape)
	w.writeEach(func(emit func(uint64)) {
		for _, value := range values {
			emit(math.Float64bits(value))
		}
	}, 8)
}

// UnsignedBytes returns the size of the narrowest unsigned type that holds largest.
func UnsignedBytes(largest uint64) int {
	size := 1
	for size < 8 && largest>>(8*size) != 0 {
		size *= 2
	}
	return size
}

// Unsigned adds an array of integers up to largest, which fill emits in C order.
func (w *Writer) Unsigned(name string, shape Shape, largest uint64, fill func(emit func(uint64))) {
	size := UnsignedBytes(largest)
	w.begin(name, "<u"+strconv.Itoa(size), shape)
	w.writeEach(fill, size)
}

// Strings adds a vector of count strings of ASCII letters, all of one length.
func (w *Writer) Strings(name string, count int, text func(i int) string) {
	width := 1
	if count > 0 {
		width = len(text(0))
	}
	w.begin(name, "<U"+strconv.Itoa(width), Shape{count})
	w.writeEach(func(emit func(uint64)) {
		for i := range count {
			for _, letter := range text(i) {
				emit(uint64(letter))
			}
		}
	}, 4)
}

// writeEach writes the lowest size bytes of each word that fill emits.
func (w *Writer) writeEach(fill func(emit func(uint64)), size int) {
	chunk := make([]byte, 0, chunkBytes+8)
	fill(func(word uint64) {
		chunk = binary.LittleEndian.AppendUint64(chunk, word)[:len(chunk)+size]
		if len(chunk) == chunkBytes {
			w.write(chunk)
			chunk = chunk[:0]
		}
	})
	w.write(chunk)
}

// Close ends the archive. It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	return w.archive.Close()
}

func (w *Writer) begin(name, descr string, shape Shape) {
	if w.err != nil {
		return
	}
	// A fixed date, the first that ZIP knows, gives equal arrays equal files.
	date := time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)
	w.member, w.err = w.archive.CreateHeader(&zip.FileHeader{
		Name: w.Folder + name + ".npy", Method: zip.Store, Modified: date,
	})
	w.write(encodeHeader(descr, shape))
}

func (w *Writer) write(data []byte) {
	if w.err == nil {
		_, w.err = w.member.Write(data)
	}
}
