// Package circuit reads OpenQASM 2 and 3 into a list of small unitary gates.
package circuit

import (
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qtomo/qtomo/internal/circuit/qasm"
	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// Circuit prepares a state from |0…0⟩.
type Circuit struct {
	Qubits int
	Gates  []Gate
}

// Gate acts on one or two positions. Those count from 0 at the left, where the circuit's highest qubit is.
type Gate struct {
	Positions []int
	// Matrix is 2 × 2 or 4 × 4, by rows, with the first position in the highest bit of an index.
	Matrix []complex128
}

// Read reads a file. Its errors are *fileerr.Error.
func Read(path string) (*Circuit, error) {
	program, err := qasm.Read(path)
	if err != nil {
		return nil, err
	}
	circuit, err := build(program)
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	return circuit, nil
}

// Parse reads the text of a file. Its errors are *fileerr.Error with a line and no file.
func Parse(text string) (*Circuit, error) {
	program, err := qasm.Parse(text)
	if err != nil {
		return nil, err
	}
	return build(program)
}

// IsQASM reports whether the first bytes of a file are OpenQASM. They must reach past its opening comments.
func IsQASM(head []byte) bool { return qasm.Begins(head) }

// Active returns the circuit without the qubits that no gate touches, and the others in the same order.
// The two circuits share their matrices.
func (c *Circuit) Active() *Circuit {
	touched := make([]bool, c.Qubits)
	for _, gate := range c.Gates {
		for _, position := range gate.Positions {
			touched[position] = true
		}
	}
	active := &Circuit{Gates: make([]Gate, len(c.Gates))}
	moved := make([]int, c.Qubits)
	for position, kept := range touched {
		if kept {
			moved[position] = active.Qubits
			active.Qubits++
		}
	}
	for i, gate := range c.Gates {
		active.Gates[i] = Gate{Positions: make([]int, len(gate.Positions)), Matrix: gate.Matrix}
		for k, position := range gate.Positions {
			active.Gates[i].Positions[k] = moved[position]
		}
	}
	return active
}

func build(program *qasm.Program) (*Circuit, error) {
	c := &Circuit{Qubits: program.Qubits}
	in := newInterpreter(program)
	for i := range program.Statements {
		steps, err := in.run(&program.Statements[i])
		if err != nil {
			return nil, err
		}
		for len(steps) > 0 {
			end := 1
			for end < len(steps) && steps[end].joined {
				end++
			}
			c.Gates, steps = append(c.Gates, fuse(steps[:end], c.Qubits)), steps[end:]
		}
	}
	if len(c.Gates) > 0 {
		cmplxs.Scale(in.expander.phase, c.Gates[0].Matrix)
	}
	return c, nil
}

// fuse multiplies the steps of one small gate. The whole may be a Clifford gate though its steps are not.
func fuse(steps []step, width int) Gate {
	var qubits []int
	for _, s := range steps {
		for _, qubit := range []int{s.control, s.target} {
			if qubit != noControl && !slices.Contains(qubits, qubit) {
				qubits = append(qubits, qubit)
			}
		}
	}
	n := 1 << len(qubits)
	product := make([]complex128, n*n)
	for i := range n {
		product[i*n+i] = 1
	}
	bit := func(qubit int) int {
		if qubit == noControl {
			return 0
		}
		return n >> (1 + slices.Index(qubits, qubit))
	}
	for _, s := range steps {
		control, target, m := bit(s.control), bit(s.target), s.matrix
		for row := range n {
			if row&target != 0 || row&control != control {
				continue
			}
			zero, one := product[row*n:], product[(row|target)*n:]
			for k := range n {
				zero[k], one[k] = m[0]*zero[k]+m[1]*one[k], m[2]*zero[k]+m[3]*one[k]
			}
		}
	}
	positions := make([]int, len(qubits))
	for i, qubit := range qubits {
		positions[i] = width - 1 - qubit
	}
	return Gate{Positions: positions, Matrix: product}
}
