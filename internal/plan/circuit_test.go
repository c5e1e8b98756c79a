package plan

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func saved(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCircuitsAsPeopleSaveThem(t *testing.T) {
	for _, c := range []struct{ name, source, body, last string }{
		{
			"BOM and CRLF", "\ufeffOPENQASM 2.0;\r\ninclude \"qelib1.inc\";\r\nqreg q[2];\r\n",
			"qreg q[2];\n\n", "q[1] -> c[1]",
		},
		{
			"UTF-16", "\xff\xfe" + strings.Join(strings.Split("qreg q[2];", ""), "\x00") + "\x00",
			"qreg q[2];\n\n", "q[1] -> c[1]",
		},
		{
			"comments", header + "/* measure; */qreg q[2]; // measure q -> c;",
			"qreg q[2]; // measure q -> c;\n\n", "q[1] -> c[1]",
		},
		{
			"unused creg", header + "qreg q[2];\ncreg h[5];\nreset q;\nbarrier q[0], q[1];",
			"qreg q[2];\nreset q;\nbarrier q[0], q[1];\n\n", "q[1] -> c[1]",
		},
		{"two registers", header + "qreg c[1];qreg c_1[1];u3(sin(.1),-pi/2,1e-3) c;", "qreg c[1];", "c_1[0] -> c_2[1]"},
		{
			"gate named c", header + "gate c() a { h a; }\nqreg measured[2];c() measured;",
			"gate c() a { h a; }", "measured[1] -> c_1[1]",
		},
		{
			"opaque, and words of OpenQASM 3", "opaque qubit(t) a;\nqreg input[2];qubit(later) input;for input;",
			"opaque qubit(t) a;\nqreg input[2];qubit(later) input;for input;", "input[1] -> c[1]",
		},
		{
			"own h", "gate h a { U(1,0,0) a; }\nqreg x[2];h x;",
			"gate h_1 a { U(1,0,0) a; }\nqreg x_1[2];h_1 x_1;", "x_1[1] -> c[1]",
		},
	} {
		got := string(must(ReadCircuit(saved(t, c.source), 2, false)).program("", "XY", true))
		if !strings.HasPrefix(got, header+c.body) ||
			!strings.HasSuffix(got, "measure "+c.last+";\n") || strings.Count(got, "creg") != 1 {
			t.Errorf("%s:\n%s", c.name, got)
		}
	}
}

func TestRefusedCircuits(t *testing.T) {
	const start = header + "qreg q[2];\n"
	for _, c := range []struct {
		source string
		line   int
		cause  string
	}{
		{start + "creg c[2];\r\nmeasure q -> c;", 5, "already measures"},
		{start + "qreg a[1];", 3, "3 qubits (q[2], a[1])"},
		{"/* a\nb */\nOPENQASM 4.0;", 3, "version"},
		{"qubit[2] q;\nbit c;\nc = measure q[0];", 3, "already measures"},
		{"qubit[2] q;\nhadamard q;", 2, "neither a standard gate"},
		{"h $4;", 0, "5 qubits (up to $4) and gates on 1"},
		{header + "qreg q[9];\nh q[1];\nccx q[1],q[4],q[5];", 3, "gates on 3"},
		{header + "cx $0, $1;", 3, "not OpenQASM 2"},
		{start + "gphase(1);", 4, "not OpenQASM 2"},
		{start + "creg c[1];\nif(c==1) x q[0];", 5, "branches"},
		{start + `include "mine.inc";`, 4, "mine.inc"},
		{start + "h q[0]\ncx q[0],q[1];", 4, "semicolon"},
		{start + "gate g a { h a;", 4, "never ends"},
		{start + "gate;", 4, "definition"},
		{start + "gate h a { }", 4, "qelib1.inc"},
		{start + "qreg q[1];", 4, "line 3"},
		{start + "h q[2];", 4, "outside"},
		{start + "h r[0];", 4, "not a quantum register"},
		{"", 0, "no qubits"},
	} {
		_, err := ReadCircuit(saved(t, c.source), 2, false)
		refusal, ok := errors.AsType[*fileerr.Error](err)
		if !ok || refusal.Line != c.line || !strings.Contains(refusal.Err.Error(), c.cause) {
			t.Errorf("%q: got %v, want line %d and %q", c.source, err, c.line, c.cause)
		}
	}
}

func TestProgramsCanDoWithoutBarriers(t *testing.T) {
	circuit := must(ReadCircuit(saved(t, "qreg q[2];\nU(1,0,0) q[0];\nbarrier q;\nCX q[0],q[1];\n"), 2, true))
	if got := string(circuit.program("", "XY", false)); strings.Contains(got, "barrier") ||
		!strings.Contains(got, "CX q[0]") {
		t.Error(got)
	}
}

func TestPartOfADevice(t *testing.T) {
	const tail = `
// Setting XY: its last letter is the axis of q[3].
creg c[2];
barrier q[3],q[120];
sdg q[3];
h q[3];
h q[120];
measure q[3] -> c[0];
measure q[120] -> c[1];
`
	const copied = "opaque delay(t) a;\nopaque delay_14(t) a;\nqreg q[127];\nreset q;\ndelay(8) q[0];\n" +
		"delay_14(9) q[1];\nsx q[120];\ncx q[120],q[3];\nbarrier q;\n"
	for _, c := range []struct {
		source, body string
		qubits       int
		lostDelays   bool
	}{
		{header + copied, copied, 127, false},
		{
			"OPENQASM 3.0;\nreset $3; delay[8dt] $126; h $120; barrier $3, $5; cx $120, $3;",
			"qreg q[127];\nreset q[3];\nh q[120];\nbarrier q[3],q[5];\ncx q[120],q[3];\n", 2, true,
		},
		{
			"qubit[100] Left; qubit[27] _right; negctrl @ z _right[20], Left[3];",
			"qreg q[127];\nx q[120];\ncz q[120],q[3];\nx q[120];\n", 127, false,
		},
	} {
		path := saved(t, c.source)
		circuit := must(ReadCircuit(path, 2, false))
		if got := string(circuit.program("", "XY", true)); got != header+c.body+tail ||
			circuit.LostDelays != c.lostDelays {
			t.Errorf("%q: lost delays %v in\n%s", c.source, circuit.LostDelays, got)
		}
		if got := must(QubitsOf(path)); got != c.qubits {
			t.Errorf("%q has %d qubits, want %d", c.source, got, c.qubits)
		}
	}
}

func TestUsedQubitsAcrossRegisters(t *testing.T) {
	path := saved(t, header+"qreg a[3];qreg idle[2];qreg b[2];h b;x a[2];")
	got := string(must(ReadCircuit(path, 3, false)).program("", "ZZZ", true))
	const want = "barrier a[2],b;\nmeasure a[2] -> c[0];\nmeasure b[0] -> c[1];\nmeasure b[1] -> c[2];\n"
	if !strings.HasSuffix(got, want) {
		t.Error(got)
	}
}

func TestAThousandQubits(t *testing.T) {
	circuit := must(ReadCircuit(saved(t, "qubit[1000] r; s r; barrier;"), 1000, true))
	got := string(circuit.program("", Setting("X"+strings.Repeat("Z", 999)), false))
	if !strings.Contains(got, "h q[999];\nmeasure q[0] -> c[0];") || strings.Count(got, "\ns q[") != 1000 ||
		!strings.HasSuffix(got, "measure q[999] -> c[999];\n") || strings.Contains(got, "barrier") {
		t.Error(got)
	}
}
