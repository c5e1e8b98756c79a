package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/circuit/qasm"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// Circuit prepares the state or applies the gate, and measures nothing.
type Circuit struct {
	// LostDelays is set if the source has delays of OpenQASM 3, which OpenQASM 2 cannot say.
	LostDelays bool

	// body is OpenQASM 2 without the version, the include and the classical registers.
	body string
	// registers has the quantum registers of a gate, whose body then lacks them.
	registers string
	// qubits are the operands to measure, from the lowest up, and together the operands of a barrier over them.
	qubits, together []string
	// bits is a name that the body does not use.
	bits string
}

// Blank returns a circuit without gates, with a mark where they belong.
func Blank(qubits int) *Circuit {
	c := &Circuit{body: fmt.Sprintf("qreg q[%d];\n// Prepare the state here.", qubits), bits: "c"}
	c.measure([]qasm.Register{{Name: "q", Size: qubits}}, firstQubits(qubits))
	return c
}

// QubitsOf returns the width of a plan for a circuit: its registers, or the physical qubits that have a gate.
// Its errors are *fileerr.Error.
func QubitsOf(path string) (int, error) {
	program, err := qasm.Read(path)
	if err != nil {
		return 0, err
	}
	if !program.Physical {
		return program.Qubits, nil
	}
	used := len(program.Used())
	if used == 0 {
		return 0, fileerr.Newf(path, 0, "no physical qubit has a gate; give each one to measure a gate, such as id")
	}
	return used, nil
}

// ReadCircuit reads an OpenQASM file that has that many qubits, or has gates on that many, with or without its
// barriers. Its errors are *fileerr.Error.
func ReadCircuit(path string, qubits int, noBarrier bool) (*Circuit, error) {
	program, err := qasm.Read(path)
	if err != nil {
		return nil, err
	}
	c, err := newCircuit(program, qubits, noBarrier)
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	return c, nil
}

func newCircuit(program *qasm.Program, qubits int, noBarrier bool) (*Circuit, error) {
	if s := firstOfKind(program, qasm.Measure); s != nil {
		return nil, s.Refusef("the circuit already measures; " +
			"remove its measurements, since plan adds its own (in Qiskit, circuit.remove_final_measurements())")
	}
	measured, err := chooseQubits(program, qubits)
	if err != nil {
		return nil, err
	}
	if program.Version == 2 {
		return copyCircuit(program, measured, noBarrier)
	}
	body, err := circuit.Translate(program, !noBarrier)
	if err != nil {
		return nil, err
	}
	c := &Circuit{body: strings.TrimSpace(body), bits: "c", LostDelays: firstOfKind(program, qasm.Delay) != nil}
	c.measure([]qasm.Register{{Name: "q", Size: program.Qubits}}, measured)
	return c, nil
}

func firstOfKind(program *qasm.Program, kind qasm.Kind) *qasm.Statement {
	if i := slices.IndexFunc(program.Statements, func(s qasm.Statement) bool { return s.Kind == kind }); i >= 0 {
		return &program.Statements[i]
	}
	return nil
}

func firstQubits(count int) []int {
	qubits := make([]int, count)
	for i := range qubits {
		qubits[i] = i
	}
	return qubits
}

// chooseQubits returns all the qubits or those with a gate, whichever are as many as asked for.
func chooseQubits(program *qasm.Program, count int) ([]int, error) {
	if program.Qubits == count {
		return firstQubits(count), nil
	}
	used := program.Used()
	if len(used) == count {
		return used, nil
	}
	line, layout := 0, fmt.Sprintf("up to $%d", program.Qubits-1)
	if !program.Physical {
		sizes := make([]string, len(program.Registers))
		for i, r := range program.Registers {
			sizes[i] = fmt.Sprintf("%s[%d]", r.Name, r.Size)
		}
		line, layout = program.Registers[0].Line, strings.Join(sizes, ", ")
	}
	return nil, fileerr.AtLine(line, "the circuit has %s (%s) and gates on %d of them, but --qubits is %d; "+
		"make it agree with one of the two; an idle qubit counts once it has an id gate",
		describe.Quantity(float64(program.Qubits), "qubit"), layout, len(used), count)
}

// measure names the qubits to measure, whose numbers rise.
func (c *Circuit) measure(registers []qasm.Register, qubits []int) {
	for _, r := range registers {
		count, _ := slices.BinarySearch(qubits, r.First+r.Size)
		for _, qubit := range qubits[:count] {
			c.qubits = append(c.qubits, fmt.Sprintf("%s[%d]", r.Name, qubit-r.First))
		}
		if count == r.Size {
			c.together = append(c.together, r.Name)
		} else {
			c.together = append(c.together, c.qubits[len(c.qubits)-count:]...)
		}
		qubits = qubits[count:]
	}
}
