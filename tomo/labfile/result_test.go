package labfile

import (
	"archive/zip"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
)

func noisyState(t *testing.T, qubits int) *density.State {
	t.Helper()
	state, err := density.Random(qubits, 2, 1)
	must(t, err)
	state, err = state.Depolarize(0.1)
	must(t, err)
	return state
}

func sameBits(a, b *density.State) bool {
	return a.Floor() == b.Floor() && mat.CEqual(a.Factor(), b.Factor())
}

func TestResultRoundTrip(t *testing.T) {
	fidelity := 0.97
	want := &Saved{
		Result: tomo.Result{State: noisyState(t, 2), Summary: tomo.Summary{
			Qubits: 2, QubitLabels: []string{"a", "β"}, Settings: 9, Rank: 2, Eigenvalues: []float64{0.7, 0.25},
			Fidelity: &fidelity, Warnings: []tomo.Warning{{Code: tomo.WarnAssumed, Message: "something"}},
		}},
		Inputs:  []measure.Input{{Name: "counts.csv", Format: "counts table", SHA256: "00"}},
		Options: tomo.Options{Rank: tomo.RankFull, Seed: 1<<64 - 1},
		Version: "v1",
		Reading: Options{Circular: MinusI, ReverseOutcomes: true, Readout: "rates.csv"},
	}
	want.MatrixStderr = mat.NewCDense(4, 4, nil)
	want.MatrixStderr.Set(0, 1, 0.01+0.02i)
	path := fileWith(t, "older")
	must(t, WriteResult(path, want))
	got, err := ReadResult(path)
	must(t, err)
	if !sameBits(got.State, want.State) {
		t.Error("the state changed")
	}
	got.State = want.State
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestStateRoundTrip(t *testing.T) {
	for qubits, hasRho := range map[int]bool{3: true, 11: false} {
		path, want := fileWith(t, ""), noisyState(t, qubits)
		must(t, WriteState(path, want))
		got, err := ReadState(path)
		must(t, err)
		saved, err := ReadResult(path)
		must(t, err)
		if !sameBits(got, want) || !sameBits(saved.State, want) || saved.Settings != 0 {
			t.Errorf("%d qubits: the state changed", qubits)
		}
		archive, err := zip.OpenReader(path)
		must(t, err)
		if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "rho.npy" }) != hasRho {
			t.Errorf("%d qubits: want rho: %v", qubits, hasRho)
		}
		must(t, archive.Close())
	}
}

func TestFaultyResults(t *testing.T) {
	archive := func(version int64, rows int, summary string) string {
		var file strings.Builder
		w := npz.NewWriter(&file)
		w.Int("format_version", version)
		w.Float("floor", 0)
		factor := mat.NewCDense(rows, 1, nil)
		factor.Set(0, 0, 1)
		w.Matrix("factor", factor)
		w.Bytes("summary", []byte(summary))
		must(t, w.Close())
		return file.String()
	}
	for want, content := range map[string]string{
		"not a result file":    longHeader,
		"cut short":            archive(1, 2, `{"qubits":1}`)[:300],
		"update qtomo":         archive(3, 2, `{"qubits":1}`),
		"factor: shape (3, 1)": archive(1, 3, `{"qubits":1}`),
		"summary has 2 qubits": archive(1, 2, `{"qubits":2}`),
		"no chain_tensors":     archive(2, 2, `{"qubits":1,"bond":2}`),
		"summary: ":            archive(1, 2, `{`),
	} {
		path := fileWith(t, content)
		_, err := ReadResult(path)
		wantError(t, err, path, 0, want)
	}
}

func TestAModelWithLocalNoiseRoundTrips(t *testing.T) {
	// The second has no Pauli errors, so its list of them is empty.
	for _, local := range []density.LocalNoise{noise.Line(3, 0.1, 0.02, 0.03), noise.Line(3, 0.1, 0, 0)} {
		model, err := noisyState(t, 3).WithNoise(local)
		must(t, err)
		state, err := model.State()
		must(t, err)
		path := fileWith(t, "older")
		must(t, WriteResult(path, &Saved{
			Result: tomo.Result{State: state, Model: model, Summary: tomo.Summary{Qubits: 3}},
		}))
		got, err := ReadResult(path)
		must(t, err)
		if !sameBits(got.Model.Signal(), model.Signal()) || !reflect.DeepEqual(got.Model.Noise(), local) {
			t.Errorf("got the noise %+v, want %+v", got.Model.Noise(), local)
		}
	}
}

func TestValuesKeepTheirShotsThroughPoolingAndWriting(t *testing.T) {
	first, second := fileWith(t, "pauli,value,shots\nX,0.5,100\nZ,0,10\n"), fileWith(t,
		"pauli,value,shots\nX,0.6,300\n")
	record, err := ReadAll([]string{first, second}, Options{})
	must(t, err)
	path := filepath.Join(t.TempDir(), "values.csv")
	must(t, Write(path, record))
	record, err = Read(path, Options{})
	must(t, err)
	got := record.(*measure.Expectations)
	if !slices.Equal(got.Shots, []float64{400, 10}) || math.Abs(got.Values[0]-0.575) > 1e-12 {
		t.Errorf("values %v from %v shots", got.Values, got.Shots)
	}
}
