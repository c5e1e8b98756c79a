package npz

import (
	"archive/zip"
	"encoding/binary"
	"io"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"
)

// Writer writes an .npz archive. Arrays are stored as they are: amplitudes
// barely compress, and trying is slow. Close reports the first failure.
type Writer struct {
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
	w.begin(name, "<f8", nil)
	w.write(appendFloat(nil, value))
}

// Bytes adds a uint8 vector.
func (w *Writer) Bytes(name string, values []byte) {
	w.begin(name, "|u1", Shape{len(values)})
	w.write(values)
}

// Matrix adds a complex128 matrix.
func (w *Writer) Matrix(name string, matrix *mat.CDense) {
	raw := matrix.RawCMatrix()
	w.begin(name, "<c16", Shape{raw.Rows, raw.Cols})
	chunk := make([]byte, 0, chunkBytes)
	for row := 0; row < raw.Rows && raw.Cols > 0; row++ {
		for _, value := range raw.Data[row*raw.Stride:][:raw.Cols] {
			if chunk = appendFloat(appendFloat(chunk, real(value)), imag(value)); len(chunk) == chunkBytes {
				w.write(chunk)
				chunk = chunk[:0]
			}
		}
	}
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
	w.member, w.err = w.archive.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store, Modified: date})
	w.write(encodeHeader(descr, shape))
}

func (w *Writer) write(data []byte) {
	if w.err == nil {
		_, w.err = w.member.Write(data)
	}
}

func appendFloat(b []byte, value float64) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(value))
}
