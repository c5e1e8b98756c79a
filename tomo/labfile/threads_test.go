package labfile_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// readAtAnyThreads requires the same record or error from 1 and 7 threads.
func readAtAnyThreads(t *testing.T, content []byte) (measure.Record, error) {
	t.Helper()
	read := func(threads int) (measure.Record, error) {
		defer parallel.Allow(threads)()
		return labfile.ReadFrom(bytes.NewReader(content), "large", labfile.Options{})
	}
	record, err := read(1)
	if other, otherErr := read(7); !reflect.DeepEqual(record, other) || fmt.Sprint(err) != fmt.Sprint(otherErr) {
		t.Fatalf("1 and 7 threads read different things, with the errors %v and %v", err, otherErr)
	}
	return record, err
}

func requireFault(t *testing.T, content []byte, want string) {
	t.Helper()
	if _, err := readAtAnyThreads(t, content); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

// spell writes a number with one letter of the alphabet for each qubit.
func spell(number, qubits int, alphabet string) string {
	text := make([]byte, qubits)
	for i := range text {
		text[i], number = alphabet[number%len(alphabet)], number/len(alphabet)
	}
	return string(text)
}

// largeArchive is an .npz of bases and one array of results.
type largeArchive struct {
	bases             []string
	name, descr, axes string
	results           []int32
}

func (a largeArchive) encode(t *testing.T, method uint16) []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	add := func(name, descr, axes string, data []byte) {
		header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d, %s), }\n",
			descr, len(a.bases), axes)
		start := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header)))
		member, err := archive.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: method})
		if err == nil {
			_, err = member.Write(slices.Concat(start, []byte(header), data))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	var data []byte
	for _, value := range a.results {
		switch a.descr {
		case "|u1":
			data = append(data, byte(value))
		case "<i4":
			data = binary.LittleEndian.AppendUint32(data, uint32(value))
		default:
			data = binary.BigEndian.AppendUint64(data, uint64(value))
		}
	}
	add("bases", fmt.Sprintf("|S%d", len(a.bases[0])), "", []byte(strings.Join(a.bases, "")))
	add(a.name, a.descr, a.axes, data)
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// randomArchive draws shots in rows that run through so many bases, and returns them with their histograms.
func randomArchive(name, descr string, qubits, rows, bases, shots int) (largeArchive, map[string]map[uint32]float64) {
	rng, truth := rand.New(rand.NewPCG(1, 2)), map[string]map[uint32]float64{}
	a := largeArchive{name: name, descr: descr, axes: map[string]string{
		"counts": fmt.Sprint(1 << qubits), "outcomes": fmt.Sprint(shots), "bits": fmt.Sprint(shots, ",", qubits),
	}[name]}
	for row := range rows {
		basis := spell(row%bases, qubits, "XYZ")
		if a.bases = append(a.bases, basis); truth[basis] == nil {
			truth[basis] = map[uint32]float64{}
		}
		if name == "counts" {
			a.results = append(a.results, make([]int32, 1<<qubits)...)
		}
		for range shots {
			outcome := rng.Int32N(1 << qubits)
			truth[basis][uint32(outcome)]++
			switch name {
			case "counts":
				a.results[row<<qubits+int(outcome)]++
			case "outcomes":
				a.results = append(a.results, outcome)
			default:
				for bit := qubits - 1; bit >= 0; bit-- {
					a.results = append(a.results, outcome>>bit&1)
				}
			}
		}
	}
	return a, truth
}

func TestLargeArchivesGiveTheirShotsAtAnyThreads(t *testing.T) {
	for _, c := range []struct {
		name, descr                string
		qubits, rows, bases, shots int
		method                     uint16
	}{
		{"counts", "|u1", 10, 4000, 4000, 20, zip.Store},
		{"counts", "<i4", 9, 1500, 1490, 20, zip.Deflate},
		{"outcomes", "<i4", 6, 700, 700, 300, zip.Store},
		{"outcomes", ">i8", 11, 70000, 60000, 1, zip.Store},
		{"bits", "|u1", 7, 2000, 2000, 50, zip.Store},
		// These rows are too long to be held whole.
		{"counts", ">i8", 22, 1, 1, 1000, zip.Store},
		{"bits", ">i8", 7, 2, 2, 300000, zip.Store},
	} {
		a, truth := randomArchive(c.name, c.descr, c.qubits, c.rows, c.bases, c.shots)
		record, err := readAtAnyThreads(t, a.encode(t, c.method))
		if err != nil {
			t.Fatal(c, err)
		}
		settings := record.(*measure.Counts).Settings
		if len(settings) != c.bases {
			t.Fatalf("%v: got %d settings", c, len(settings))
		}
		for k, setting := range settings {
			got := map[uint32]float64{}
			for i, outcome := range setting.Outcomes {
				got[outcome] = setting.Counts[i]
			}
			if setting.Basis.String() != a.bases[k] || !maps.Equal(got, truth[a.bases[k]]) {
				t.Fatalf("%v: setting %d differs from its shots", c, k)
			}
		}
	}
}

func TestLargeArchivesNameTheirFirstFault(t *testing.T) {
	for _, c := range []struct {
		name  string
		width int
		want  string
	}{
		{"counts", 1 << 7, "counts: row 1200, column 5: count -3"},
		{"outcomes", 100, "outcomes: row 1200, column 5: outcome -3"},
		{"bits", 100 * 7, "bits: row 1200: -3 is no bit"},
	} {
		a, _ := randomArchive(c.name, ">i8", 7, 2000, 2000, 100)
		for row := 1200; row < 2000; row += 100 {
			a.results[row*c.width+5] = -3
		}
		requireFault(t, a.encode(t, zip.Store), c.want)
	}
	a, _ := randomArchive("outcomes", "<i4", 11, 80000, 80000, 1)
	damaged := a.encode(t, zip.Store)
	damaged[len(damaged)-1000] ^= 1
	requireFault(t, damaged, "outcomes: ")
	a.bases[50000], a.bases[50001], a.bases[79000] = "XXXXXIXXXXX", "XXXXXQXXXXX", "XXXXXQXXXXX"
	requireFault(t, a.encode(t, zip.Store), `bases: row 50000, "XXXXXIXXXXX"`)
}

func TestLargeTablesGiveTheirRowsAtAnyThreads(t *testing.T) {
	const qubits, distinct, repeats = 8, 40000, 5000
	rng := rand.New(rand.NewPCG(3, 4))
	lines, want := []string{"pauli,value,remark"}, make([]float64, distinct)
	for row := range distinct + repeats {
		value, remark := rng.Float64()-0.5, "none"
		if row < distinct {
			want[row] = value
		} else {
			want[row-distinct] = (want[row-distinct] + value) / 2
		}
		if row%1023 == 7 {
			remark = "\"a cell that spans\nXXXXXXXX,0.5,lines\"\n\n# and a comment"
		}
		lines = append(lines, fmt.Sprintf("%s,%v,%s", spell(1+row%distinct, qubits, "IXYZ"), value, remark))
	}
	record, err := readAtAnyThreads(t, []byte(strings.Join(lines, "\n")))
	if err != nil {
		t.Fatal(err)
	}
	values := record.(*measure.Expectations)
	if !slices.Equal(values.Values, want) {
		t.Fatal("the values differ from the means of their rows")
	}
	for k, observable := range values.Observables {
		if observable.String() != spell(1+k, qubits, "IXYZ") {
			t.Fatalf("observable %d is %s", k, observable)
		}
	}
	lines[30000], lines[30300] = "XXXXXXXX,0.5.5,none", `XXXXXXXX,"0.5"5,none`
	line := 2 + strings.Count(strings.Join(lines[:30000], "\n"), "\n")
	requireFault(t, []byte(strings.Join(lines, "\n")), fmt.Sprintf(`large:%d: "0.5.5"`, line))
}
