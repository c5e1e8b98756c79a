package labfile

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

// written returns what Write makes of a record, after checking that it reads back.
func written(t *testing.T, name string, record measure.Record) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, Write(path, record))
	again, err := Read(path, Options{})
	must(t, err)
	*again.Source() = *record.Source()
	if !reflect.DeepEqual(again, record) {
		t.Errorf("%s reads back as %+v", name, again)
	}
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func expectOneState(t *testing.T, want *density.State, files map[string]string) {
	for name, content := range files {
		record, err := Read(fileWith(t, content), Options{})
		must(t, err)
		result, err := tomo.Reconstruct(t.Context(), record, tomo.Options{Rank: tomo.RankFull})
		must(t, err)
		if distance, err := density.TraceDistance(result.State, want); err != nil || distance > 1e-4 {
			t.Errorf("%s: trace distance %g, %v", name, distance, err)
		}
	}
}

// foreignCounts writes counts of two qubits in the layouts that Write does not know.
func foreignCounts(t *testing.T, counts *measure.Counts) map[string]string {
	wide, projections := "basis,00,01,10,11\n", "projection,count\n"
	var (
		qiskit, kwiat []string
		recipes, bits []byte
		gates, table  []float64
	)
	const h = 0.7071067811865476
	for _, s := range counts.Settings {
		name, row := s.Basis.String(), make([]float64, 4)
		first, second := strings.IndexByte("XYZ", name[0]), strings.IndexByte("XYZ", name[1])
		for i, outcome := range s.Outcomes {
			row[outcome] = s.Counts[i]
		}
		for outcome, count := range row {
			projections += fmt.Sprintf("%c%c,%g\n", "DARLHV"[2*first+outcome/2], "DARLHV"[2*second+outcome%2], count)
			for range int(count) {
				recipes = append(recipes, byte(first), byte(second))
				bits = append(bits, byte(outcome/2), byte(outcome%2))
			}
		}
		cells, kets := fmt.Sprintf("%g,%g,%g,%g", row[0], row[1], row[2], row[3]), []string{"1,1", "1,1j", "1,0"}
		wide += name + "," + cells + "\n"
		kwiat = append(kwiat, "[1,0,0,0,0,"+cells+","+kets[first]+","+kets[second]+"]")
		qiskit = append(qiskit, fmt.Sprintf(`{"counts": {"00": %g, "01": %g, "10": %g, "11": %g}, `+
			`"metadata": {"m_idx": [%d, %d], "clbits": [0, 1], "cond_clbits": null}}`,
			row[0], row[1], row[2], row[3], (second+1)%3, (first+1)%3))
		bras := [][]float64{{h, 0, h, 0, h, 0, -h, 0}, {h, 0, 0, -h, h, 0, 0, h}, {1, 0, 0, 0, 0, 0, 1, 0}}
		gates, table = append(append(gates, bras[first]...), bras[second]...), append(table, row...)
	}
	shots := fmt.Sprintf("(%d, 2)", len(bits)/2)
	return map[string]string{
		"wide": wide, "projections": projections,
		"Qiskit": "[" + strings.Join(qiskit, ",") + "]",
		"Kwiat": "conf['NQubits']=2\nconf['NDetectors']=2\ntomo_input=np.array([" + strings.Join(kwiat, ",") +
			"])\n",
		"shadows": npzBytes(t, npyArray{"recipes", "|i1", shots, false, recipes},
			npyArray{"bits", "|i1", shots, false, bits}),
		"unitaries": npzBytes(t, npyArray{"unitaries", "<c16", "(9, 2, 2, 2)", false, numbers(gates...)},
			npyArray{"counts", "<f8", "(9, 4)", false, numbers(table...)}),
	}
}

func TestOneExperimentInEveryFormat(t *testing.T) {
	state := noisyState(t, 2)
	bases, err := pauli.RandomBases(2, 9, 0)
	must(t, err)
	counts, err := measure.SimulateCounts(t.Context(), state, bases, measure.Experiment{Shots: 500})
	must(t, err)
	files := foreignCounts(t, counts)
	for _, name := range []string{"a.csv", "a.json", "a.npz", "a.csv.gz", "a.json.gz"} {
		files[name] = written(t, name, counts)
	}
	fitted, err := tomo.Reconstruct(t.Context(), counts, tomo.Options{Rank: tomo.RankFull})
	must(t, err)
	expectOneState(t, fitted.State, files)

	observables, err := pauli.Random(2, 15, 0)
	must(t, err)
	values, err := measure.SimulateExpectations(t.Context(), state, observables, measure.Experiment{})
	must(t, err)
	rigetti := "setting,expectation,std_err\n"
	for k, observable := range observables {
		name := observable.String()
		term := strings.NewReplacer("I3", "", "I7", "").Replace(name[:1] + "3" + name[1:] + "7")
		rigetti += fmt.Sprintf("Z0_3 * Z0_7→(1+0j)*%s,%v,1e-6\n", term, values.Values[k])
	}
	files = map[string]string{"Rigetti": rigetti}
	for _, name := range []string{"b.csv", "b.json", "b.npz"} {
		files[name] = written(t, name, values)
	}
	expectOneState(t, state, files)
}

func TestArchivesRoundTripInEachForm(t *testing.T) {
	gate, err := pauli.NewBasis([]pauli.Unitary{{{0, 1i}, {1, 0}}})
	must(t, err)
	wide, err := pauli.ParseBasis("XYZXYZXYZ")
	must(t, err)
	written(t, "shots.npz", &measure.Counts{
		Settings: []measure.Setting{{Basis: wide, Outcomes: []uint32{3, 511}, Counts: []float64{2, 1}}},
	})
	written(t, "gates.npz", &measure.Counts{
		Settings: []measure.Setting{{Basis: gate, Outcomes: []uint32{1}, Counts: []float64{1 << 40}}},
	})
	letters, _ := wide.Letters()
	written(t, "errors.npz", &measure.Expectations{
		Observables: []pauli.String{letters}, Values: []float64{0.25}, Stderr: []float64{0.01},
	})
}
