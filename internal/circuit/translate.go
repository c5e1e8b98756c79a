package circuit

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/circuit/qasm"
)

// Translate writes a program as statements of OpenQASM 2 on one register q, up to the global phase. It uses only
// gates of the first qelib1.inc, which every loader knows, and leaves out measurements and delays.
// Its errors are those of [Parse].
func Translate(program *qasm.Program, barriers bool) (string, error) {
	var w writer
	fmt.Fprintf(&w, "qreg q[%d];\n", program.Qubits)
	in := newInterpreter(program)
	for i := range program.Statements {
		s := &program.Statements[i]
		steps, err := in.run(s)
		if err != nil {
			return "", err
		}
		for _, step := range steps {
			w.step(step)
		}
		switch {
		case s.Kind == qasm.Reset:
			for _, qubit := range operandNames(s) {
				fmt.Fprintf(&w, "reset %s;\n", qubit)
			}
		case s.Kind == qasm.Barrier && barriers:
			if err := in.spendOnOperands(s); err != nil {
				return "", err
			}
			fmt.Fprintf(&w, "barrier %s;\n", cmp.Or(strings.Join(operandNames(s), ","), "q"))
		}
	}
	return w.String(), nil
}

func operandNames(s *qasm.Statement) []string {
	var names []string
	for _, o := range s.Operands {
		for i := range o.Count {
			names = append(names, fmt.Sprintf("q[%d]", o.First+i))
		}
	}
	return names
}

// namedGates keep their names, so that a stabilizer simulator still takes a Clifford circuit.
var namedGates = []struct {
	name   string
	matrix matrix
	// controlled is set if the name with a c in front is a gate as well.
	controlled bool
}{
	{"id", identity, false},
	{"x", pauliX, true},
	{"y", pauliY, true},
	{"z", pauliZ, true},
	{"h", hadamard, false},
	{"s", rootZ, false},
	{"sdg", rootZ.adjoint(), false},
	{"t", phaseShift(math.Pi / 4), false},
	{"tdg", phaseShift(-math.Pi / 4), false},
}

type writer struct{ strings.Builder }

func (w *writer) step(s step) {
	if s.control == noControl {
		w.single(s.target, s.matrix)
		return
	}
	for _, gate := range namedGates {
		if phase, ok := s.matrix.over(gate.matrix); ok && gate.controlled {
			w.unlessIdle(s.control, matrix{1, 0, 0, phase})
			fmt.Fprintf(w, "c%s q[%d],q[%d];\n", gate.name, s.control, s.target)
			return
		}
	}
	// The matrix is g·A·X·B·X·C with A·B·C = I (Barenco et al., lemma 5.1). Loaders differ on the phase of cu3.
	g, theta, phi, lambda := s.matrix.angles()
	cx := step{control: s.control, target: s.target, matrix: pauliX}
	w.unlessIdle(s.control, matrix{1, 0, 0, g})
	w.unlessIdle(s.target, phaseShift((lambda-phi)/2))
	w.step(cx)
	w.unlessIdle(s.target, euler(-theta/2, 0, -(phi+lambda)/2))
	w.step(cx)
	w.unlessIdle(s.target, euler(theta/2, phi, 0))
}

func (w *writer) unlessIdle(qubit int, m matrix) {
	if _, idle := m.over(identity); !idle {
		w.single(qubit, m)
	}
}

func (w *writer) single(qubit int, m matrix) {
	for _, gate := range namedGates {
		if _, ok := m.over(gate.matrix); ok {
			fmt.Fprintf(w, "%s q[%d];\n", gate.name, qubit)
			return
		}
	}
	_, theta, phi, lambda := m.angles()
	if theta < rounding {
		fmt.Fprintf(w, "rz(%s) q[%d];\n", formatAngle(phi+lambda), qubit)
		return
	}
	fmt.Fprintf(w, "u3(%s,%s,%s) q[%d];\n", formatAngle(theta), formatAngle(phi), formatAngle(lambda), qubit)
}

// over returns the phase m/n, if the two differ by no more than one.
func (m matrix) over(n matrix) (complex128, bool) {
	q := m.times(n.adjoint())
	return q[0], cmplx.Abs(q[1])+cmplx.Abs(q[0]-q[3]) < rounding
}

// angles returns those of m = g·Rz(φ)·Ry(θ)·Rz(λ).
func (m matrix) angles() (g complex128, theta, phi, lambda float64) {
	g, a, b := m.special()
	// The phase of an entry that is only rounding is arbitrary.
	phase := func(entry complex128) float64 {
		if cmplx.Abs(entry) < rounding {
			return 0
		}
		return cmplx.Phase(entry)
	}
	return g, 2 * math.Atan2(cmplx.Abs(b), cmplx.Abs(a)), phase(b) - phase(a), -phase(b) - phase(a)
}

// formatAngle writes right angles exactly, and others without an exponent, which needs a point in OpenQASM 2.
func formatAngle(angle float64) string {
	angle = math.Remainder(angle, 2*math.Pi)
	if turns := math.Round(angle / (math.Pi / 2)); math.Abs(angle-turns*math.Pi/2) < rounding {
		return []string{"pi", "-pi/2", "0", "pi/2", "pi"}[int(turns)+2]
	}
	return strconv.FormatFloat(angle, 'f', -1, 64)
}
