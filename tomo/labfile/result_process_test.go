package labfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"os"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/process"
)

// savedGate is a turn about X on the left qubit and a phase on the right one, with damping, an error and a floor.
func savedGate(t testing.TB) *SavedProcess {
	t.Helper()
	c, s := complex(math.Cos(0.4), 0), complex(0, -math.Sin(0.4))
	unitary := mat.NewCDense(4, 4, []complex128{c, 0, s, 0, 0, 1i * c, 0, 1i * s, s, 0, c, 0, 0, 1i * s, 0, 1i * c})
	var channels []*process.Channel
	for _, floor := range []float64{0.05, 0.04, 0.06} {
		channel, err := process.NewChannel([]*mat.CDense{unitary}, noise.Line(2, 2*floor, 0.02, 0.03), floor)
		if err != nil {
			t.Fatal(err)
		}
		channels = append(channels, channel)
	}
	return &SavedProcess{
		Result: process.Result{
			Channel: channels[0], Target: unitary, Ensemble: &process.Ensemble{Replicas: channels[1:]},
			Summary: process.Summary{
				Qubits: 2, QubitLabels: []string{"a", "b"}, ProcessFidelity: new(0.8), Warnings: []tomo.Warning{},
			},
		},
		Options: process.Options{Rank: 1, Seed: 7}, TargetName: "gate.npy",
	}
}

func TestAProcessRoundTrips(t *testing.T) {
	saved, path := savedGate(t), fileWith(t, "older")
	must(t, WriteProcessResult(path, saved))
	sweep, err := ReadProcessResults(path)
	must(t, err)
	got := sweep.Saved(0)
	if !reflect.DeepEqual(got.Summary, saved.Summary) || got.Options.Seed != 7 || got.TargetName != "gate.npy" ||
		!mat.CEqual(got.Target, saved.Target) {
		t.Errorf("got %+v, want %+v", got, saved)
	}
	for read, written := range map[*process.Channel]*process.Channel{
		got.Channel: saved.Channel, got.Ensemble.Replicas[1]: saved.Ensemble.Replicas[1],
	} {
		if !mat.CEqual(read.Operators()[0], written.Operators()[0]) || read.Floor() != written.Floor() ||
			!reflect.DeepEqual(read.Noise(), written.Noise()) {
			t.Errorf("the channel with the floor %v changed", written.Floor())
		}
	}
	_, resultErr := ReadResult(path)
	_, resultsErr := ReadResults(path)
	_, stateErr := ReadState(path)
	for _, err := range []error{resultErr, resultsErr, stateErr} {
		wantError(t, err, path, 0, "result of a process")
	}
}

func TestTheFormsOfAProcessFileAgree(t *testing.T) {
	path := fileWith(t, "older")
	must(t, WriteProcessResult(path, savedGate(t)))
	content, err := os.ReadFile(path)
	must(t, err)
	archive, err := npz.OpenArchive(bytes.NewReader(content), int64(len(content)))
	must(t, err)
	kraus, krausErr := readMember(archive, "kraus", (*npz.Array).Complex)
	choi, choiErr := readMember(archive, "choi", (*npz.Array).Complex)
	ptm, err := readMember(archive, "ptm", (*npz.Array).AllReals)
	must(t, errors.Join(krausErr, choiErr, err))
	single := [4][4]complex128{{1, 0, 0, 1}, {0, 1, 1, 0}, {0, -1i, 1i, 0}, {1, 0, 0, -1}}
	element := func(p, i, j int) complex128 { return single[p/4][i/2*2+j/2] * single[p%4][i%2*2+j%2] }
	for k := range 256 {
		// choi[(a, i), (b, j)] is Σ K[i, a]·conj(K[j, b]), and ptm[P, Q] is Σ Q[a, b]·P[j, i]·choi[(a, i), (b, j)]/4.
		var fromKraus, fromChoi complex128
		for operator := range slices.Chunk(kraus, 16) {
			fromKraus += operator[k/16%4*4+k/64] * cmplx.Conj(operator[k%4*4+k/4%4])
		}
		for m, value := range choi {
			fromChoi += element(k%16, m/64, m/4%4) * element(k/16, m%4, m/16%4) * value / 4
		}
		if cmplx.Abs(fromKraus-choi[k]) > 1e-10 || cmplx.Abs(fromChoi-complex(ptm[k], 0)) > 1e-10 {
			t.Fatalf("element %d: choi %v and %v, ptm %v and %v", k, choi[k], fromKraus, ptm[k], fromChoi)
		}
	}
}

// damagedProcesses maps the words of an error to a file that must give it.
func damagedProcesses(t testing.TB) map[string][]byte {
	channel := savedGate(t).Channel
	file := func(summary string, columns *mat.CDense, fill func(*npz.Writer)) []byte {
		var content bytes.Buffer
		w := npz.NewWriter(&content)
		w.Int(versionArray, processVersion)
		writeMixtures(w, modelPrefix, 2, []mixture{{columns: columns}})
		writeDocuments(w, []document{
			{summaryArray, []byte(summary)}, {provenanceArray, []byte("{}")}, {diagnosticsArray, []byte("{}")},
		})
		fill(w)
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		return content.Bytes()
	}
	const sound = `{"qubits":2,"qubit_labels":["a","b"]}`
	identity, nothing := mat.NewCDense(16, 1, cmat.Data(cmat.Identity(4, 4))), func(*npz.Writer) {}
	narrowTarget := func(w *npz.Writer) { w.Matrix("target", cmat.Identity(2, 2)) }
	oneReplica := func(w *npz.Writer) { writeChannels(w, replicaPrefix, channel) }
	return map[string][]byte{
		"summary has 40 qubits":      file(`{"qubits":40}`, identity, nothing),
		"model_* do not agree":       file(`{"qubits":1}`, identity, nothing),
		"model_columns: channel 0":   file(sound, cmat.New(16, 1), nothing),
		"not that of the channel":    file(`{"qubits":2,"process_fidelity":1}`, identity, nothing),
		"target: it holds a gate of": file(sound, identity, narrowTarget),
		"replicas do not suit":       file(sound, identity, oneReplica),
		"cut short":                  file(sound, identity, nothing)[:300],
	}
}

func TestDamagedProcessFiles(t *testing.T) {
	for want, content := range damagedProcesses(t) {
		path := fileWith(t, string(content))
		_, err := ReadProcessResults(path)
		wantError(t, err, path, 0, want)
	}
}

func FuzzProcessResult(f *testing.F) {
	for _, content := range damagedProcesses(f) {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		results, err := parseAnyResults(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))))
		if err != nil || results.Processes == nil {
			return
		}
		for _, g := range results.Processes.Groups {
			if g.Result != nil && g.Result.Channel.Qubits() != g.Result.Qubits {
				t.Errorf("a channel of %d qubits has the summary of %d", g.Result.Channel.Qubits(), g.Result.Qubits)
			}
		}
	})
}

func TestReadGateTakesArraysAndCircuits(t *testing.T) {
	array := func(shape string, values ...complex128) string {
		header := "{'descr': '<c16', 'fortran_order': False, 'shape': " + shape + "}\n"
		content, err := binary.Append(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s", len(header), header),
			binary.LittleEndian, values)
		must(t, err)
		return fileWith(t, string(content))
	}
	want := []complex128{0, 1, 1i, 0}
	circuit := fileWith(t, "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[1];\nx q[0];\ns q[0];\n")
	for _, path := range []string{array("(2, 2)", want...), circuit} {
		gate, err := ReadGate(path, 1)
		must(t, err)
		if overlap := cmplx.Abs(cmat.Dot(cmat.Data(gate), want)); math.Abs(overlap-2) > 1e-12 {
			t.Errorf("got %v, want %v up to a phase", cmat.Data(gate), want)
		}
		_, err = ReadGate(path, 2)
		wantError(t, err, path, 0, "the experiment has 2")
	}
	for words, path := range map[string]string{
		"not a gate": array("(4,)", want...), "unitary": array("(2, 2)", 1, 1, 0, 1),
	} {
		_, err := ReadGate(path, 0)
		wantError(t, err, path, 0, words)
	}
}
