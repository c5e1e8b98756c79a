package labfile

import (
	"bytes"
	"compress/gzip"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
)

func gzipped(t testing.TB, text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(text))
	must(t, err)
	must(t, w.Close())
	return packed.String()
}

func readPooled(t *testing.T, contents ...string) (measure.Record, error) {
	var paths []string
	for _, content := range contents {
		paths = append(paths, fileWith(t, content))
	}
	return ReadAll(paths, Options{})
}

// wantReading pools files, and wants no assumption if assumed is empty.
func wantReading(t *testing.T, want, assumed string, contents ...string) {
	t.Helper()
	record, err := readPooled(t, contents...)
	if err != nil {
		t.Errorf("%q: %v", contents, err)
		return
	}
	if got := spell(record, 4); got != want {
		t.Errorf("%q: got %s, want %s", contents, got, want)
	}
	wantAssumed(t, record, assumed)
}

func wantAssumed(t *testing.T, record measure.Record, phrase string) {
	t.Helper()
	got := strings.Join(record.Source().Assumptions, "\n")
	if (got == "") != (phrase == "") || !strings.Contains(got, phrase) {
		t.Errorf("%.200s: assumed %q, want %q", spell(record, 4), got, phrase)
	}
}

func TestPooledCountsAddUpAcrossFormats(t *testing.T) {
	got, err := readPooled(t, gzipped(t, "basis,outcome,count\nXY,00,5\nXY,11,1\nZZ,01,7\n"),
		gzipped(t, npzBytes(t, npyBases, npyCounts)), `{"ZZ": {"01": 1}}`)
	must(t, err)
	want, err := readPooled(t, "basis,outcome,count\nXY,00,5\nXY,01,2\nXY,11,2\nZZ,01,8\nZX,00,1\nZX,10,2\n")
	must(t, err)
	origin := got.Source()
	if !reflect.DeepEqual(got.(*measure.Counts).Settings, want.(*measure.Counts).Settings) || len(origin.Inputs) != 3 ||
		len(origin.Assumptions) > 0 {
		t.Errorf("%+v", got)
	}
}

func TestPooledValuesAreAveragedByWeight(t *testing.T) {
	got, err := readPooled(t, "pauli,value,stderr\nX,0.1,0.1\nZ,0.3,0.1\n", "pauli,value,stderr\nX,0.6,0.2\n")
	must(t, err)
	values := got.(*measure.Expectations)
	if len(values.Values) != 2 || math.Abs(values.Values[0]-0.2) > 1e-12 ||
		math.Abs(values.Stderr[0]-math.Sqrt(0.008)) > 1e-12 {
		t.Errorf("%+v", values)
	}
}

func TestPoolingNamesItsDoubts(t *testing.T) {
	const counts = "basis,outcome,count\nX,0,5\n"
	for cause, other := range map[string]string{
		"one kind": "pauli,value\nX,0.5\n", "has 2 qubits": "basis,outcome,count\nXX,00,5\n",
	} {
		if _, err := readPooled(t, counts, other); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	if twice, err := readPooled(t, counts, counts); err != nil || len(twice.Source().Assumptions) != 1 {
		t.Errorf("a copy: %+v, %v", twice, err)
	}
}

func TestDamagedGzipIsNeverReadInPart(t *testing.T) {
	packed := gzipped(t, "basis,outcome,count\n"+strings.Repeat("X,0,5\nY,1,3\n", 20000))
	for cause, content := range map[string]string{
		"cut short": packed[:len(packed)-3],
		"damaged":   packed[:len(packed)-6] + "\xff" + packed[len(packed)-5:],
		"zip bomb":  gzipped(t, "basis,outcome,count\n"+strings.Repeat(strings.Repeat(" ", 1000)+"\n", 30000)),
	} {
		if _, err := readPooled(t, content); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}
