package target

import (
	"errors"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
)

// pauliSum returns Σ coefficient·P.
func pauliSum(terms map[string]complex128) (sum *mat.CDense) {
	for text, coefficient := range terms {
		if sum == nil {
			sum = cmat.New(1<<len(text), 1<<len(text))
		}
		cmplxs.AddScaled(cmat.Data(sum), coefficient, cmat.Data(truth.Pauli(text)))
	}
	return sum
}

// withControl returns diag(I, u).
func withControl(u *mat.CDense) *mat.CDense {
	n, _ := u.Dims()
	controlled := cmat.Identity(2*n, 2*n)
	for k, element := range cmat.Data(u) {
		controlled.Set(n+k/n, n+k%n, element)
	}
	return controlled
}

func rotationAbout(axis string, angle float64) *mat.CDense {
	sin, cos := math.Sincos(angle / 2)
	return pauliSum(map[string]complex128{strings.Repeat("I", len(axis)): complex(cos, 0), axis: complex(0, -sin)})
}

func TestGateNamesGiveTheirMatrices(t *testing.T) {
	const half = math.Sqrt2 / 2
	x, z, s := truth.Pauli("X"), truth.Pauli("Z"), mat.NewCDense(2, 2, []complex128{1, 0, 0, 1i})
	swap := pauliSum(map[string]complex128{"II": 0.5, "XX": 0.5, "YY": 0.5, "ZZ": 0.5})
	iswap := mat.NewCDense(4, 4, []complex128{1, 0, 0, 0, 0, 0, 1i, 0, 0, 1i, 0, 0, 0, 0, 0, 1})
	for text, want := range map[string]*mat.CDense{
		"I": truth.Pauli("III"), "id": truth.Pauli("I"), "y": truth.Pauli("Y"), " S ": s,
		"h":  pauliSum(map[string]complex128{"X": half, "Z": half}),
		"sx": pauliSum(map[string]complex128{"I": 0.5 + 0.5i, "X": 0.5 - 0.5i}),
		"cx": withControl(x), "CNOT": withControl(x), "cy": withControl(truth.Pauli("Y")),
		"cs": withControl(s), "csdg": withControl(cmat.Adjoint(s)), "swap": swap, "iSWAP": iswap,
		"sqrtiswap": truth.Mul(rotationAbout("XX", -math.Pi/4), rotationAbout("YY", -math.Pi/4)),
		"dcx":       truth.Mul(withControl(x), swap),
		"ecr":       pauliSum(map[string]complex128{"XI": half, "YX": -half}),
		"toffoli":   withControl(withControl(x)), "ccz": withControl(withControl(z)), "fredkin": withControl(swap),
		"RX(PI/2)": rotationAbout("X", math.Pi/2), "cry (-0.7)": withControl(rotationAbout("Y", -0.7)),
		"rzx(0.3)": rotationAbout("ZX", 0.3), "ryy(2*0.2)": rotationAbout("YY", 0.4),
	} {
		n, _ := want.Dims()
		got, err := ParseGate(text, bits.TrailingZeros(uint(n)))
		if err != nil || !IsGateText(text) || truth.Distance(got, want) > 1e-14 {
			t.Errorf("%s gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "cx.qasm", "rx(1).npy", "gates/cx", "ghz", "gphase(1)"} {
		if IsGateText(text) {
			t.Errorf("%q passes for a gate", text)
		}
	}
}

func expectRefusal(t *testing.T, err error, cause string) {
	t.Helper()
	if !errors.Is(err, density.ErrInvalid) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error with %q", err, cause)
	}
}

func TestFaultyGatesNameTheCause(t *testing.T) {
	for _, c := range []struct {
		text   string
		qubits int
		cause  string
	}{
		{"cnto", 2, "is no gate"}, {"h", 2, "OpenQASM file that says which"}, {"i", 0, "any width"},
		{"i", 1000, "1 to 7"}, {"i", -1, "1 to 7"}, {"rx", 1, "rx"}, {"x(1)", 1, "x(1)"}, {"rx(1/0)", 1, "rx(1/0)"},
		{"rx(1", 1, "brackets"}, {"rx(1) q; ry(2)", 1, "brackets"},
	} {
		_, err := ParseGate(c.text, c.qubits)
		expectRefusal(t, err, c.cause)
	}
}

func TestGateFileHasItsHighestQubitLeftmost(t *testing.T) {
	path := filepath.Join(t.TempDir(), "gate.qasm")
	read := func(body string, qubits int) (*mat.CDense, error) {
		if err := os.WriteFile(path, []byte("OPENQASM 2.0;\n"+body), 0o600); err != nil {
			t.Fatal(err)
		}
		return ReadGate(path, qubits)
	}
	const gates = "ry(0.3) q[0]; cy q[0], q[9]; rzz(0.5) q[9], q[4]; rx(1) q[4];"
	want := truth.Mul(truth.Mul(rotationAbout("IXI", 1), rotationAbout("ZZI", 0.5)), truth.Mul(
		pauliSum(map[string]complex128{"III": 0.5, "IIZ": 0.5, "YII": 0.5, "YIZ": -0.5}), rotationAbout("IIY", 0.3)))
	got := must(read("qreg q[12]; creg c[12];"+gates+"measure q -> c;", 3))
	within(t, "the unitary's error", truth.Distance(got, want), 0, 1e-14)
	within(t, "the error with an idle qubit",
		truth.Distance(must(read("qreg q[2]; y q[0];", 2)), truth.Pauli("IY")), 0, 0)
	_, err := read("qreg q[12];"+gates, 2)
	expectRefusal(t, err, "gate.qasm: invalid state: the circuit has 12 qubits and uses 3")
	_, err = read("qreg q[40]; h q;", 0)
	expectRefusal(t, err, "gate.qasm: invalid state: the gate has 40 qubits")
	if _, err = read("qreg q[1];\nreset q; h q;", 1); err == nil || !strings.Contains(err.Error(), "gate.qasm:3: ") {
		t.Errorf("a reset gives %v", err)
	}
}

func TestCheckUnitaryUndoesRounding(t *testing.T) {
	u := randomCircuit(4, 60, 1, rand.New(rand.NewPCG(1, 2))).Unitary()
	printed := cmat.Clone(u)
	for i, element := range cmat.Data(u) {
		cmat.Data(printed)[i] = complex(scalar.Round(real(element), 3), scalar.Round(imag(element), 3))
	}
	exact := must(CheckUnitary(printed, 0))
	within(t, "the distance from the truth", truth.Distance(exact, u), 0, 1e-3)
	within(t, "the distance from unitary",
		truth.Distance(truth.Mul(cmat.Adjoint(exact), exact), cmat.Identity(16, 16)), 0, 1e-13)
	within(t, "a second correction", truth.Distance(must(CheckUnitary(exact, 4)), exact), 0, 0)
	for cause, faulty := range map[string]*mat.CDense{
		"no elements": nil, "3 × 3": cmat.Identity(3, 3), "2 × 1": cmat.Identity(2, 1), "on 4 qubits": u,
		"normalization": mat.NewCDense(2, 2, []complex128{1, 1, 1, -1}),
		"not finite":    mat.NewCDense(2, 2, []complex128{1, 0, 0, cmplx.NaN()}),
	} {
		_, err := CheckUnitary(faulty, 1)
		expectRefusal(t, err, cause)
	}
}

func FuzzParseGate(f *testing.F) {
	for _, text := range []string{"cx", "rx(pi/2)", "u(1,2,3)", "i", "rzz(1) q[0], (", "p(/*)"} {
		f.Add(text, 0)
	}
	f.Fuzz(func(t *testing.T, text string, qubits int) {
		if _, err := ParseGate(text, qubits); err != nil && !errors.Is(err, density.ErrInvalid) {
			t.Error(err)
		}
	})
}
