package npz

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// npy follows NumPy's specification, and shares no code with the writer.
func npy(descr, fortran, shape, data string) []byte {
	text := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr, fortran, shape)
	return append([]byte{0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, byte(len(text)), 0}, text+data...)
}

func readArray(file []byte) ([]complex128, error) {
	array, err := OpenArray(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, err
	}
	return array.Complex()
}

func readMember[T any](file []byte, name string, decode func(*Array) (T, error)) (value T, err error) {
	archive, err := OpenArchive(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return value, err
	}
	array, err := archive.Open(name)
	if err != nil {
		return value, err
	}
	return decode(array)
}

var soundArrays = []struct {
	descr, fortran, shape, data string
	want                        []complex128
}{
	{"'|b1'", "False", "(2,)", "\x01\x00", []complex128{1, 0}},
	{"'|u1'", "False", "()", "\xff", []complex128{255}},
	{"'|i1'", "False", "(1L,)", "\xff", []complex128{-1}},
	{"'>i2'", "False", "(1,)", "\xff\xfe", []complex128{-2}},
	{"'<u4'", "False", "(1,)", "\x01\x01\x00\x00", []complex128{257}},
	{"'<i8'", "False", "(1,)", "\xfd\xff\xff\xff\xff\xff\xff\xff", []complex128{-3}},
	{"'<f2'", "False", "(2,)", "\x00\xbe\x01\x00", []complex128{-1.5, 0x1p-24}},
	{"'<f4'", "False", "(1,)", "\x00\x00\xc0\x3f", []complex128{1.5}},
	{"'>f8'", "False", "(1,)", "\x3f\xf8\x00\x00\x00\x00\x00\x00", []complex128{1.5}},
	{"'>c8'", "False", "(1,)", "\x3f\xc0\x00\x00\xc0\x00\x00\x00", []complex128{1.5 - 2i}},
	{"'|u1'", "True", "(2, 3)", "\x01\x04\x02\x05\x03\x06", []complex128{1, 2, 3, 4, 5, 6}},
	{"'|u1'", "True", "(2, 1, 2, 2)", "\x00\x04\x02\x06\x01\x05\x03\x07", []complex128{0, 1, 2, 3, 4, 5, 6, 7}},
	{"'<f8'", "True", "(0, 3)", "", nil},
}

func TestElementsComeInCOrder(t *testing.T) {
	for _, c := range soundArrays {
		got, err := readArray(npy(c.descr, c.fortran, c.shape, c.data))
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s %s: got %v, %v; want %v", c.descr, c.shape, got, err, c.want)
		}
	}
}

func TestFaultyArrays(t *testing.T) {
	for _, c := range []struct {
		file []byte
		want string
	}{
		{npy("'|O'", "False", "(1,)", "\x80\x04N."), "pickled"},
		{npy("'<M8[s]'", "False", "(1,)", ""), "does not hold numbers"},
		{npy("'<f16'", "False", "(1,)", ""), "long doubles"},
		{npy("[('a', '<f8')]", "False", "(1,)", ""), "named fields"},
		{npy("'<f8'", "False", "(1000000000,)", "12345678"), "only 8 bytes follow"},
		{npy("'|u1'", "False", "(65536, 65536, 65536, 65536)", ""), "only 0 bytes follow"},
		{npy("'|u1'", "False", "(99999999999999999999,)", ""), "header is damaged"},
		{npy("'|u1'", "False", "(-1,)", ""), "header is damaged"},
		{npy("'|u1'", "False", "(1,)", "ab"), "one array in each file"},
		{[]byte("\x93NUMPY\x09\x00"), "version 9"},
		{[]byte("\x93NUMPY\x02\x00\xff\xff\xff\xff"), "header is damaged"},
		{[]byte("\x93NUM"), "cut short"},
	} {
		if _, err := readArray(c.file); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: error %v, want %q", c.file, err, c.want)
		}
	}
}

func written(t testing.TB, matrix *mat.CDense) []byte {
	t.Helper()
	var file bytes.Buffer
	w := NewWriter(&file)
	w.Int("int", -7)
	w.Float("float", 0.1)
	w.Bytes("bytes", []byte("payload"))
	w.Matrix("matrix", matrix)
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestArchiveRoundTrip(t *testing.T) {
	// The matrix spans more than one chunk.
	values := make([]complex128, 100*50)
	for i := range values {
		values[i] = complex(float64(i), -1/float64(i+1))
	}
	file := written(t, mat.NewCDense(100, 50, values))
	for name, want := range map[string]float64{"int": -7, "float": 0.1} {
		if got, err := readMember(file, name, (*Array).Scalar); err != nil || got != want {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	if got, err := readMember(file, "bytes", (*Array).Bytes); err != nil || string(got) != "payload" {
		t.Errorf("bytes: got %q, %v", got, err)
	}
	if got, err := readMember(file, "matrix", (*Array).Complex); err != nil || !slices.Equal(got, values) {
		t.Errorf("the matrix differs: %v", err)
	}
	flipped := bytes.Replace(file, []byte("payload"), []byte("pAyload"), 1)
	if _, err := readMember(flipped, "bytes", (*Array).Bytes); !errors.Is(err, zip.ErrChecksum) {
		t.Errorf("a flipped bit gave %v", err)
	}
}

func deflated(t testing.TB, array []byte) []byte {
	t.Helper()
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	member, err := archive.Create("matrix.npy")
	if err == nil {
		_, err = member.Write(array)
	}
	err = errors.Join(err, archive.Close())
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestDeflatedMember(t *testing.T) {
	got, err := readMember(deflated(t, npy("'|u1'", "False", "(2,)", "\x03\x04")), "matrix", (*Array).Complex)
	if err != nil || !slices.Equal(got, []complex128{3, 4}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestCloseReportsAFailedWrite(t *testing.T) {
	reader, writer := io.Pipe()
	_ = reader.Close()
	w := NewWriter(writer)
	w.Bytes("bytes", make([]byte, 1<<16))
	if err := w.Close(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("error %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range soundArrays {
		f.Add(npy(c.descr, c.fortran, c.shape, c.data))
	}
	f.Add(written(f, mat.NewCDense(2, 1, []complex128{1, 1i})))
	f.Add(deflated(f, npy("'|u1'", "True", "(2, 2)", "abcd")))
	f.Fuzz(func(t *testing.T, file []byte) {
		if values, _ := readArray(file); len(values) > len(file) {
			t.Errorf("%d elements from %d bytes", len(values), len(file))
		}
		if values, _ := readMember(file, "matrix", (*Array).Complex); len(values) > maxDeflateRatio*len(file) {
			t.Errorf("%d elements from an archive of %d bytes", len(values), len(file))
		}
	})
}
