package circuit

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qtomo/qtomo/internal/circuit/qasm"
	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// checkGate applies a gate to all qubits, the highest first, and checks its translation too.
func checkGate(t *testing.T, definitions, gate string, want dense) {
	t.Helper()
	var operands []string
	for n := want.size(); n > 1; n /= 2 {
		operands = append([]string{fmt.Sprintf("q[%d]", len(operands))}, operands...)
	}
	text := fmt.Sprintf("OPENQASM 3;\n%s\nqubit[%d] q;\n%s %s;", definitions, len(operands), gate,
		strings.Join(operands, ", "))
	if got := unitary(parse(t, text)); !near(got, want) {
		t.Errorf("%s: got %.3f, want %.3f", gate, got, want)
	}
	program, err := qasm.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	translated, err := Translate(program, true)
	if err != nil || !nearUpToPhase(unitary(parse(t, translated)), want) {
		t.Errorf("%s: error %v, or a wrong translation:\n%s", gate, err, translated)
	}
}

func TestStandardGates(t *testing.T) {
	general, shift := u(0.3, 1.1, -2.5), diagonal(1, exp(0.7))
	for gate, want := range map[string]dense{
		"id": eye(2), "u0(3)": eye(2), "x": x, "y": y, "z": z, "h": h, "sx": sx, "sxdg": dagger(sx),
		"s": diagonal(1, 1i), "sdg": diagonal(1, -1i),
		"t": diagonal(1, exp(math.Pi/4)), "tdg": diagonal(1, exp(-math.Pi/4)),
		"rx(.7)": turn(x, 0.7), "ry(.7)": turn(y, 0.7), "rz(.7)": turn(z, 0.7),
		"p(.7)": shift, "u1(.7)": shift, "phase(.7)": shift, "u2(.9,2)": u(math.Pi/2, 0.9, 2),
		"U(.3,1.1,-2.5)": general, "u(.3,1.1,-2.5)": general, "u3(.3,1.1,-2.5)": general,
		"CX": controlled(1, x), "cx": controlled(1, x), "cy": controlled(1, y), "cz": controlled(1, z),
		"ch": controlled(1, h), "csx": controlled(1, sx), "crx(.7)": controlled(1, turn(x, 0.7)),
		"cry(.7)": controlled(1, turn(y, 0.7)), "crz(.7)": controlled(1, turn(z, 0.7)),
		"cp(.7)": controlled(1, shift), "cu1(.7)": controlled(1, shift), "cphase(.7)": controlled(1, shift),
		"cu3(.3,1.1,-2.5)": controlled(1, general), "cu(.3,1.1,-2.5,.4)": controlled(1, scale(exp(0.4), general)),
		"swap": swap, "rxx(.7)": turn(kron(x, x), 0.7), "rzz(.7)": turn(kron(z, z), 0.7),
		"ecr": scale(1/math.Sqrt2, add(kron(x, eye(2)), scale(-1, kron(y, x)))),
		"ccx": controlled(2, x), "cswap": controlled(1, swap), "c3x": controlled(3, x), "c4x": controlled(4, x),
		"c3sqrtx": controlled(3, sx),
		"rccx":    controlled(1, blocks(z, y)), "rc3x": controlled(2, scale(1i, blocks(z, y))),
	} {
		checkGate(t, "", gate, want)
	}
}

func TestModifiers(t *testing.T) {
	const definitions = `
		gate one(θ) a { rx(θ) a; gphase(θ/2); rz(0.4) a; }
		gate two(θ, tau) a, b { one(θ) b; negctrl @ ry(tau) b, a; inv @ s a; }
		gate shift(θ) { gphase(θ); }
		gate three a, b, c { inv @ two(0.6, -1) b, c; cx a, b; }`
	one := scale(exp(0.3), mul(turn(z, 0.4), turn(x, 0.6)))
	two := mul(kron(diagonal(1, -1i), eye(2)), swap, blocks(turn(y, -1), eye(2)), swap, kron(eye(2), one))
	three := mul(kron(controlled(1, x), eye(2)), kron(eye(2), dagger(two)))
	for gate, want := range map[string]dense{
		"one(.6)": one, "two(.6,-1)": two, "three": three, "inv @ three": dagger(three),
		"ctrl @ two(.6,-1)":                controlled(1, two),
		"negctrl @ ctrl(2) @ one(.6)":      blocks(controlled(2, one), eye(8)),
		"ctrl @ negctrl @ inv @ three":     controlled(1, blocks(dagger(three), eye(8))),
		"ctrl(2) @ rz(2*pi)":               controlled(2, scale(-1, eye(2))),
		"ctrl @ gphase(.7)":                diagonal(1, exp(0.7)),
		"negctrl @ ctrl @ inv @ shift(.7)": diagonal(1, exp(-0.7), 1, 1),
		"ctrl @ pow(.5) @ shift(.7)":       diagonal(1, exp(0.35)),
		"pow(-2) @ two(.6,-1)":             dagger(mul(two, two)),
		"pow(0) @ two(.6,-1)":              eye(4),
		"pow(3) @ U(.3,1.1,-2.5)":          mul(u(0.3, 1.1, -2.5), u(0.3, 1.1, -2.5), u(0.3, 1.1, -2.5)),
		"pow(1/2) @ cx":                    controlled(1, sx),
		"inv @ pow(.5) @ z":                diagonal(1, -1i),
		"pow(.5) @ inv @ z":                diagonal(1, 1i),
		"pow(.5) @ ry(3*pi)":               turn(y, -math.Pi/2),
		"pow(4) @ pow(.25) @ one(.6)":      one,
	} {
		checkGate(t, definitions, gate, want)
	}
}

func TestExpressions(t *testing.T) {
	for text, want := range map[string]float64{
		"-2^2": -4, "2**-1": 0.5, "2^3^2/100": 5.12, "1-2-3": -4, "8/2/4": 1, "1+2*3": 7, "(1+2)*+.3": 0.9,
		"pi*-0.8": -0.8 * math.Pi, "τ/8+π/4-tau/2": -math.Pi / 2, "1.e-1+2E+0": 2.1, "ln(euler^2)": 2,
		"sqrt(2)*sin(pi/4)+cos(0)+tan(arctan(3))": 5, "exp(log(1.5))": 1.5, "acos(0)-arcsin(1)": 0,
	} {
		checkGate(t, "", "rx("+text+")", turn(x, want))
	}
}

func TestAmplitudesOfAPreparedState(t *testing.T) {
	checkGate(t, "gate prepare(p0, p1, p2) a { ry(p1) a; }", "prepare(0.6+0.1j, 0.7, (-0-0.8j))", turn(y, 0.7))
}

func TestFilesAsExported(t *testing.T) {
	// Qubit 0 is rightmost, and qubit 1 is idle.
	want := mul(turn(kron(z, kron(eye(2), z)), 0.2), blocks(eye(4), kron(eye(2), x)),
		kron(sx, kron(eye(2), turn(y, 1))))
	for name, text := range exported {
		path := filepath.Join(t.TempDir(), "circuit")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		c, err := Read(path)
		if err != nil || !near(unitary(c), want) || c.Active().Qubits != 2 || !IsQASM([]byte(text)) {
			t.Errorf("%s: got %v, %v", name, c, err)
		}
	}
}

var exported = map[string]string{
	"version 2": "\ufeffOPENQASM 2.0;\r\ninclude \"qelib1.inc\";\r\nopaque delay(param0) q0;\r\n" +
		"opaque delay_1399(param0) q0; opaque unused a;\r\nqreg a[2];creg c[3];qreg ctrl[1];reset a;\r\n" +
		"ry(1) a[0];sx ctrl;delay(8.0) a[1];delay_1399(9) a[1];cx ctrl[0],a[0];barrier a,ctrl;\r\n" +
		"measure a[1] -> c[1];rzz(0.2) a[0],ctrl[0];measure ctrl -> c[2];",
	"physical": `OPENQASM 3.0; include "stdgates.inc";
		gate rzz(p0) _gate_q_0, _gate_q_1 { cx _gate_q_0, _gate_q_1; rz(p0) _gate_q_1; cx _gate_q_0, _gate_q_1; }
		bit[2] meas; delay[2529dt] $1; ry(1) $0; sx $2; cx $2, $0; rzz(0.2) $0, $2; barrier $0, $2;
		meas[0] = measure $0; delay[1.5us] $0; meas[1] = measure $2;`,
	"comments": `// Generated

		/* h q; */ OPENQASM 3; include 'stdgates.inc'; qubit[2] q; qubit top; // x q;
		ry(1) q[0]; gphase(pi/4); rx(pi*0.5) top; cx top, q[0]; rzz(.2) top, q[0]; barrier; bit[2] m = measure q;`,
	"UTF-16": "\xff\xfe" + strings.Join(strings.Split(
		"qreg q[3];ry(1) q[0];sx q[2];cx q[2],q[0];rzz(.2) q[0],q[2];", ""), "\x00") + "\x00",
}

func TestBroadcast(t *testing.T) {
	const start = "qreg a[2]; qreg b[2]; qreg c[1];"
	got := parse(t, start+"h a; cx a, b; cy b[1], a; crx(1) c, b;")
	want := parse(t, start+"h a[0]; h a[1]; cx a[0], b[0]; cx a[1], b[1]; cy b[1], a[0]; cy b[1], a[1];"+
		"crx(1) c[0], b[0]; crx(1) c[0], b[1];")
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestActiveKeepsTheOrder(t *testing.T) {
	const gates = "gate idle a, b, c { } ry(1) $%[3]d; cy $%[3]d, $%[1]d; idle $%[1]d, $%[2]d, $%[3]d;"
	device := parse(t, fmt.Sprintf(gates, 7, 30, 4000)+"reset $5000; barrier $2;")
	if got, want := device.Active(), parse(t, fmt.Sprintf(gates, 0, 1, 2)); device.Qubits != 5001 ||
		!reflect.DeepEqual(got, want) {
		t.Errorf("got %v of %d qubits, want %v", got, device.Qubits, want)
	}
}

func TestASmallDefinitionIsOneGate(t *testing.T) {
	c := parse(t, "qreg q[2]; gate cz a, b { t a; cp(pi/3) a, b; cp(2*pi/3) b, a; tdg a; } cz q[0], q[1]; x q[0];")
	if len(c.Gates) != 2 || !near(c.Gates[0].Matrix, controlled(1, z)) {
		t.Error(c)
	}
}

// nest defines g0 to g<levels>, each of which calls the one before so many times.
func nest(body string, levels, calls int) string {
	text := "gate g0 a {" + body + "}"
	for i := range levels {
		text += fmt.Sprintf("gate g%d a {%s}", i+1, strings.Repeat(fmt.Sprintf("g%d a;", i), calls))
	}
	return text + fmt.Sprintf("\ng%d q[0];", levels)
}

// refusals follow a first line that declares q[3] and r[2]. The fault is in the last line.
var refusals = map[string]string{
	"bit c;\nc = measure q[1];\nh q;":       "line 3 has measured",
	"measure q[0] -> c[0]; cx q[1], q[0];":  "has measured",
	"if (c == 1) { x q; }":                  "branches",
	"for int i in [0:2] { x q[i]; }":        "loop",
	"input float[64] θ;":                    "unbound",
	"rx(2*θ) q;":                            `"θ" is an unbound`,
	"opaque o a; gate g a { o a; }\ng q;":   "gate o is opaque",
	"gate g a {\nreset a; }":                "holds a reset",
	"gate g a {\nmeasure a; }":              "holds a measurement",
	"h q[1];\nreset q;":                     "after a gate",
	"gate g a { g a; }":                     "neither a standard gate",
	"gate g a { h q; }":                     "not one of its qubits",
	"gate g a { qubit b; }":                 "holds a declaration",
	"gate g a, a { }":                       "definition",
	"gate g a { }\ngate g a { }":            "on line 2",
	"cx q, r;":                              "registers of 3 and 2",
	"cx q[1], q;":                           "twice",
	"cx q[1];":                              "takes 2 qubits",
	"rx q;":                                 "takes 1 parameter",
	"rx(1/0) q;":                            "finite",
	"rx(sqrt(-1)) q;":                       "finite",
	"rx(1 2) q;":                            "cannot read the expression",
	"gate g(t) a { rx(t) a; } g(1j) q;":     "cannot read the expression",
	"rx(1,) q;":                             "missing",
	"h q[3];":                               "outside",
	"h q[0:1];":                             "such as q[0]",
	"h $0;":                                 "both",
	"h q":                                   "never ends",
	"qubit[16380] wide;":                    "more than 16384 qubits",
	"qubit[99999999999999999999] wide;":     "cannot read the register",
	"ctrl(1e9) @ x q[0], q[1];":             "controls",
	"pow(.5) @ swap q[0], q[1];":            "fractional power",
	"pow(1e300) @ x q;":                     "repeats",
	"pow(1e6) @ pow(1e6) @ swap q[0],q[1];": "more than 1000000 gates",
	`include "mine.inc";`:                   "mine.inc",
}

func TestRefusals(t *testing.T) {
	cases := maps.Clone(refusals)
	cases[nest("", 60, 2)] = "more than 1000000 gates"
	cases[nest("rx("+strings.Repeat("0", 1<<16)+") a;", 12, 2)] = "more than 1000000 gates"
	cases["rx("+strings.Repeat("(", 1000)+"1"+strings.Repeat(")", 1000)+") q;"] = "nested more than 100"
	cases["rx("+strings.Repeat("-", 1000)+"1) q;"] = "nested more than 100"
	deep, _, _ := strings.Cut(nest("", 100, 1), "\n")
	cases[deep] = "more than 100 deep"
	for text, cause := range cases {
		_, err := Parse("OPENQASM 3; qubit[3] q; qubit[2] r;\n" + text)
		refusal, ok := errors.AsType[*fileerr.Error](err)
		if !ok || refusal.Line != 2+strings.Count(text, "\n") || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.80q: got %v, want %q", text, err, cause)
		}
	}
}

func TestReadNamesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "circuit")
	refused := func(cause string) {
		t.Helper()
		_, err := Read(path)
		if refusal, ok := errors.AsType[*fileerr.Error](err); !ok || refusal.File != path ||
			!strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	refused("cannot read")
	for text, cause := range map[string]string{
		"": "no qubits", "qreg q[1];\nhh q;": ":2: ", "qreg q[1];" + strings.Repeat(" ", 16<<20): "16 MiB",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		refused(cause)
	}
}

func TestOtherFilesAreNotQASM(t *testing.T) {
	for _, head := range []string{
		"", "\x93NUMPY\x01\x00", `{"qasm": "OPENQASM 2.0;"}`, "qubit,p01,p10\n", "qubit;p01;p10\n", "gate,basis\n",
	} {
		if IsQASM([]byte(head)) {
			t.Errorf("%q passes for OpenQASM", head)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range exported {
		f.Add(text)
	}
	for text, cause := range refusals {
		if !strings.Contains(cause, "1000000") {
			f.Add("qubit[3] q; qubit[2] r;" + text)
		}
	}
	f.Add("qubit[3] q; gate g(t) a { rx(t^2) a; gphase(t); } negctrl @ ctrl @ pow(.3) @ inv @ g(1) q[2], q[0], q[1];")
	f.Fuzz(func(t *testing.T, text string) {
		IsQASM([]byte(text))
		c, err := Parse(text)
		if err != nil {
			if _, ok := errors.AsType[*fileerr.Error](err); !ok {
				t.Fatalf("%v is no error of a file", err)
			}
			return
		}
		for _, gate := range c.Gates {
			p := gate.Positions
			if len(p) > 2 || len(p) == 2 && p[0] == p[1] || slices.Min(p) < 0 || slices.Max(p) >= c.Qubits ||
				!cmplxs.EqualApprox(mul(gate.Matrix, dagger(gate.Matrix)), eye(1<<len(p)), 1e-8) {
				t.Fatalf("%v is no gate on %d qubits", gate, c.Qubits)
			}
		}
		program, _ := qasm.Parse(text)
		if used := len(program.Used()); used != c.Active().Qubits {
			t.Fatalf("%d qubits are used, but %d are active", used, c.Active().Qubits)
		}
		if c.Qubits <= 3 && len(text) < 1000 && len(c.Gates) < 100 {
			translated, err := Translate(program, false)
			if err != nil || len(translated) < 1<<16 && !nearUpToPhase(unitary(parse(t, translated)), unitary(c)) {
				t.Fatalf("error %v, or a wrong translation:\n%s", err, translated)
			}
		}
	})
}

func BenchmarkParse(b *testing.B) {
	const pairs = 10_000
	text := "qreg q[127];\n" + strings.Repeat("rz(-2.6621903148885977) q[17];\necr q[17],q[30];\n", pairs)
	for b.Loop() {
		if _, err := Parse(text); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(2*pairs*float64(b.N)/b.Elapsed().Seconds(), "gates/s")
}
