package labfile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/numpy"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
)

// npyArray is a member of an archive, written here by hand from NumPy's format description.
type npyArray struct {
	name, descr, shape string
	fortran            bool
	data               []byte
}

func numbers[T int8 | int32 | int64 | uint16 | float32 | float64](values ...T) []byte {
	var data bytes.Buffer
	_ = binary.Write(&data, binary.LittleEndian, values)
	return data.Bytes()
}

func utf32Text(text string) []byte { return numbers([]rune(text)...) }

func npzBytes(t testing.TB, arrays ...npyArray) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, a := range arrays {
		w, err := archive.Create(a.name + ".npy")
		must(t, err)
		header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n",
			a.descr, map[bool]string{true: "True", false: "False"}[a.fortran], a.shape)
		_, err = fmt.Fprintf(w, "\x93NUMPY\x01\x00%s%s%s", numbers(uint16(len(header))), header, a.data)
		must(t, err)
	}
	must(t, archive.Close())
	return file.String()
}

var (
	npyBases  = npyArray{"bases", "<U2", "(2,)", false, utf32Text("XYZX")}
	npyCounts = npyArray{"counts", "<i8", "(2, 4)", false, numbers[int64](0, 2, 0, 1, 1, 0, 2, 0)}
)

func TestArchivesOfEveryLayoutAgree(t *testing.T) {
	want, err := Read(fileWith(t, "basis,outcome,count\nXY,01,2\nXY,11,1\nZX,00,1\nZX,10,2\n"), Options{})
	must(t, err)
	for name, arrays := range map[string][]npyArray{
		"strings and counts": {npyBases, npyCounts},
		"bytes and floats": {
			{"bases", "|S3", "(2,)", false, []byte("xy\x00zx\x00")},
			{"counts", "<f4", "(2, 4)", false, numbers[float32](0, 2, 0, 1, 1, 0, 2, 0)},
		},
		"letters in Fortran": {
			{"bases", "<U1", "(2, 2)", true, utf32Text("XZYX")},
			{"counts", "|i1", "(2, 4)", true, numbers[int8](0, 1, 2, 0, 0, 2, 1, 0)},
		},
		"axes and outcomes": {
			{"bases", "<f8", "(2, 2)", false, numbers[float64](0, 1, 2, 0)},
			{"outcomes", "<u2", "(2, 3)", false, numbers[uint16](3, 1, 1, 2, 0, 2)},
		},
		"repeated bases": {
			{"bases", "<U2", "(6,)", false, utf32Text("XYZXXYZXXYZX")},
			{"outcomes", "|i1", "(6,)", false, numbers[int8](3, 2, 1, 0, 1, 2)},
		},
		"shadows": {
			{"recipes", "|i1", "(6, 2)", false, numbers[int8](0, 1, 2, 0, 0, 1, 2, 0, 0, 1, 2, 0)},
			{"bits", "|b1", "(6, 2)", false, numbers[int8](1, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0)},
		},
	} {
		got, err := Read(fileWith(t, npzBytes(t, arrays...)), Options{})
		if err != nil || !reflect.DeepEqual(got.(*measure.Counts).Settings, want.(*measure.Counts).Settings) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestFaultyArchivesNameTheCause(t *testing.T) {
	for cause, arrays := range map[string][]npyArray{
		"holds [bases]":      {npyBases},
		"contradict":         {npyBases, npyCounts, {"outcomes", "|i1", "(2,)", false, []byte{0, 0}}},
		"a row for each":     {npyBases, {"counts", "|i1", "(1, 4)", false, []byte{1, 1, 1, 1}}},
		"settings × 4":       {npyBases, {"counts", "|i1", "(2, 1)", false, []byte{1, 1}}},
		"column 1: count -1": {npyBases, {"counts", "|i1", "(2, 4)", false, numbers[int8](0, -1, 0, 0, 0, 0, 0, 0)}},
		"not a rate or a probability": {
			npyBases, {"counts", "<f4", "(2, 4)", false, numbers[float32](0.5, 0.5, 0, 0, 1, 0, 0, 0)},
		},
		"outcome 10 is not": {npyBases, {"outcomes", "|i1", "(2,)", false, []byte{1, 10}}},
		"letter 'Q'":        {{"bases", "<U2", "(2,)", false, utf32Text("XYQX")}, npyCounts},
		"3 is no axis":      {{"bases", "|i1", "(2, 2)", false, []byte{1, 2, 3, 1}}, npyCounts},
		"save the shots":    {{"bases", "|i1", "(2, 60)", false, make([]byte, 120)}, npyCounts},
		"not unitary":       {{"unitaries", "|i1", "(2, 1, 2, 2)", false, []byte{1, 0, 0, 1, 1, 1, 0, 1}}, npyCounts},
		"-1 is no bit": {
			{"recipes", "|i1", "(1, 1)", false, []byte{0}}, {"bits", "|i1", "(1, 1)", false, []byte{255}},
		},
		"pickled":             {{"bases", "|O", "(2,)", false, []byte("\x80\x04")}, npyCounts},
		"only 0 bytes follow": {npyBases, {"outcomes", "<i8", "(2, 500000000000)", false, nil}},
		"zip bomb":            {npyBases, {"outcomes", "|i1", "(2, 10000000)", false, make([]byte, 20_000_000)}},
	} {
		_, err := Read(fileWith(t, npzBytes(t, arrays...)), Options{})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func FuzzArchive(f *testing.F) {
	f.Add("bases", "<U2", "(2,)", npyBases.data, "counts", "<i8", "(2, 4)", npyCounts.data, false)
	f.Add("recipes", "|i1", "(1, 2)", []byte{0, 2}, "bits", "|b1", "(1, 2)", []byte{1, 0}, true)
	f.Add("unitaries", "|i1", "(1, 1, 2, 2)", []byte{0, 1, 1, 0}, "outcomes", "|u1", "(1, 3)", []byte{1, 0, 1}, true)
	f.Add("bases", "|u1", "(1, 30)", make([]byte, 30), "outcomes", "<u4", "(1, 1)", []byte{1, 2, 3, 4}, false)
	f.Add("recipes", "|u1", "(1, 27)", make([]byte, 27), "bits", "|u1", "(1, 2, 27)", make([]byte, 54), true)
	f.Add("paulis", "|S1", "(2,)", []byte("XZ"), "values", "|i1", "(2,)", []byte{1, 0}, false)
	f.Fuzz(func(
		t *testing.T, name, descr, shape string, data []byte, otherName, otherDescr, otherShape string,
		otherData []byte, fortran bool,
	) {
		if len(name)+len(otherName) > 1000 {
			t.Skip("ZIP limits the length of a name")
		}
		file := npzBytes(t, npyArray{name, descr, shape, fortran, data},
			npyArray{otherName, otherDescr, otherShape, fortran, otherData})
		parsed, err := numpy.Format(format.Request{}).Read(source.Content{Archive: section([]byte(file))})
		record := parsed.Record
		if counts, ok := record.(*measure.Counts); err == nil && (!ok || counts.Shots() > 0) {
			must(t, record.Validate())
		}
	})
}
