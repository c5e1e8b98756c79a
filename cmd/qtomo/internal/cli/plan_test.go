package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// inputFile writes a file, and returns its path.
func inputFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// machine interprets OpenQASM with none of qtomo's code. Qubit i is bit i of an index.
type machine struct {
	amplitudes []complex128
	qubits     map[string]int
	// measured maps each classical bit to its qubit.
	measured map[int]int
}

var instruction = regexp.MustCompile(`(?m)^(\w+)(?:\((.*)\))? (\w+)\[(\d+)\](?:(?:,| -> )(\w+)\[(\d+)\])?;`)

func interpret(source string) *machine {
	m := &machine{amplitudes: []complex128{1}, qubits: map[string]int{}, measured: map[int]int{}}
	for _, f := range instruction.FindAllStringSubmatch(source, -1) {
		first, second := m.qubits[f[3]+" "+f[4]], m.qubits[f[5]+" "+f[6]]
		angle, _ := strconv.ParseFloat(f[2], 64)
		const r = 1 / math.Sqrt2
		switch f[1] {
		case "qreg":
			for i := range must(strconv.Atoi(f[4])) {
				m.qubits[fmt.Sprint(f[3], " ", i)] = len(m.qubits)
				m.amplitudes = append(m.amplitudes, make([]complex128, len(m.amplitudes))...)
			}
		case "creg":
		case "h":
			m.apply(first, 0, r, r, r, -r)
		case "x":
			m.apply(first, 0, 0, 1, 1, 0)
		case "s":
			m.apply(first, 0, 1, 0, 0, 1i)
		case "sdg":
			m.apply(first, 0, 1, 0, 0, -1i)
		case "rz":
			m.apply(first, 0, 1, 0, 0, cmplx.Rect(1, angle))
		case "ry":
			cos, sin := complex(math.Cos(angle/2), 0), complex(math.Sin(angle/2), 0)
			m.apply(first, 0, cos, -sin, sin, cos)
		case "cx":
			m.apply(second, 1<<first, 0, 1, 1, 0)
		case "measure":
			m.measured[must(strconv.Atoi(f[6]))] = first
		default:
			panic("unknown instruction " + f[0])
		}
	}
	return m
}

func (m *machine) apply(qubit, controls int, a, b, c, d complex128) {
	for low := range m.amplitudes {
		if high := low | 1<<qubit; high != low && low&controls == controls {
			u, v := m.amplitudes[low], m.amplitudes[high]
			m.amplitudes[low], m.amplitudes[high] = a*u+b*v, c*u+d*v
		}
	}
}

func (m *machine) sample(shots int, rng *rand.Rand) map[string]int {
	sum, cumulative := 0.0, make([]float64, len(m.amplitudes))
	for i, a := range m.amplitudes {
		sum += real(a * cmplx.Conj(a))
		cumulative[i] = sum
	}
	counts := map[string]int{}
	for range shots {
		index, _ := slices.BinarySearch(cumulative, sum*rng.Float64())
		key := make([]byte, len(m.measured))
		for bit, qubit := range m.measured {
			key[len(key)-1-bit] = '0' + byte(index>>qubit&1)
		}
		counts[string(key)]++
	}
	return counts
}

func TestWrittenCircuitsReconstructTheState(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	source := "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg z2[2];\ncreg unused[3];\nqreg c[4];\n"
	qubits := strings.Fields("z2[0] z2[1] c[0] c[1] c[2] c[3]")
	for range 3 {
		for i, qubit := range qubits {
			source += fmt.Sprintf("ry(%f) %s;\nrz(%f) %[2]s;\ncx %[2]s,%[4]s;\n",
				3*rng.Float64(), qubit, 3*rng.Float64(), qubits[(i+1)%6])
		}
	}
	dir := filepath.Join(t.TempDir(), "plan")
	var output strings.Builder
	args := []string{"plan", "--qubits", "6", "--circuit", inputFile(t, source), "--out", dir}
	if status := run(t.Context(), args, streams{out: &output, err: &output}); status != exitDone {
		t.Fatalf("exit status %d: %s", status, &output)
	}
	counts := map[string]map[string]int{}
	for _, path := range must(filepath.Glob(filepath.Join(dir, "*.qasm"))) {
		counts[filepath.Base(path)] = interpret(string(must(os.ReadFile(path)))).sample(4000, rng)
	}
	record := must(labfile.Read(inputFile(t, string(must(json.Marshal(counts)))), labfile.Options{}))
	result := must(tomo.Reconstruct(t.Context(), record,
		tomo.Options{Target: must(density.FromVector(interpret(source).amplitudes))}))
	if result.Settings > 100 || *result.Fidelity < 0.99 || len(result.Warnings) > 0 {
		t.Errorf("%d settings give a fidelity of %v, with warnings %v",
			result.Settings, *result.Fidelity, result.Warnings)
	}
	if result.DirectFidelity == nil {
		t.Error("the settings give no direct fidelity")
	}
}

// The interpreter runs the plan's files, and the simulation reads only its table.
func TestWrittenCircuitsOfAGateDoWhatTheirTableSays(t *testing.T) {
	gate := inputFile(t, "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg a[1];\nry(0.7) a[0];\nrz(0.4) a[0];\n"+
		"qreg c[2];\ncx a[0],c[1];\nry(1.9) c[1];\nrz(2.3) c[0];\ncx c[1],c[0];\nry(0.3) c[0];\n")
	dir, data := filepath.Join(t.TempDir(), "plan"), filepath.Join(t.TempDir(), "counts.csv")
	for _, args := range [][]string{
		{"plan", "--process", "--circuit", gate, "--settings", "40", "--shots", "1000000000000", "--out", dir},
		{"simulate", "--process", gate, "--plan", dir, "--out", data},
	} {
		var output strings.Builder
		if status := run(t.Context(), args, streams{out: &output, err: &output}); status != exitDone {
			t.Fatalf("exit status %d: %s", status, &output)
		}
	}
	amplitudes := map[string][]complex128{}
	for _, row := range strings.Fields(string(must(os.ReadFile(filepath.Join(dir, "settings.csv")))))[1:] {
		cells := strings.Split(row, ",")
		amplitudes[cells[0]+cells[1]] = interpret(string(must(os.ReadFile(filepath.Join(dir, cells[3]))))).amplitudes
	}
	total := 0.0
	for _, row := range strings.Fields(string(must(os.ReadFile(data))))[1:] {
		cells := strings.Split(row, ",")
		amplitude := amplitudes[cells[0]+cells[1]][must(strconv.ParseUint(cells[2], 2, 3))]
		got, want := must(strconv.ParseFloat(cells[3], 64))/1e12, real(amplitude*cmplx.Conj(amplitude))
		if total += got; math.Abs(got-want) > 1e-5 {
			t.Errorf("%s: the circuit gives the chance %g", row, want)
		}
	}
	if math.Abs(total-40) > 1e-9 {
		t.Errorf("the counts are those of %g settings", total)
	}
}
