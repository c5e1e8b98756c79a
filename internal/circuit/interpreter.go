package circuit

import "github.com/qtomo/qtomo/internal/circuit/qasm"

// interpreter follows a program statement by statement, and checks that it prepares one pure state.
type interpreter struct {
	program  *qasm.Program
	gates    definitions
	expander expander
	// touched is set for a qubit that has had a gate, and measuredOn is the line of its measurement, or 0.
	touched    []bool
	measuredOn []int
}

func newInterpreter(program *qasm.Program) *interpreter {
	return &interpreter{
		program: program, gates: library(), expander: expander{phase: 1},
		touched: make([]bool, program.Qubits), measuredOn: make([]int, program.Qubits),
	}
}

// run returns the steps of a statement, which are valid until the next call.
func (in *interpreter) run(s *qasm.Statement) ([]step, error) {
	in.expander.steps, in.expander.outermost = in.expander.steps[:0], s
	var err error
	switch s.Kind {
	case qasm.Definition, qasm.Opaque:
		err = in.gates.define(in.program, s)
	case qasm.Call:
		err = in.broadcast(s)
	case qasm.Measure, qasm.Reset:
		err = in.collapse(s)
	}
	return in.expander.steps, err
}

func (in *interpreter) broadcast(s *qasm.Statement) error {
	c, err := in.gates.resolve(s)
	if err != nil {
		return err
	}
	qubits := make([]int, len(s.Operands))
	for round := range repetitions(s) {
		for i, o := range s.Operands {
			qubits[i] = o.First + round%o.Count
			if line := in.measuredOn[qubits[i]]; line > 0 {
				return s.Refusef("gate %s acts on a qubit that line %d has measured, so the circuit prepares no "+
					"single state; remove the measurement, or move it to the end", s.Name.Text, line)
			}
		}
		if err := in.apply(c, qubits); err != nil {
			return err
		}
	}
	return nil
}

// apply gives each operand at least one step, so that a qubit is in use exactly if a gate names it.
func (in *interpreter) apply(c call, qubits []int) error {
	before := len(in.expander.steps)
	if err := in.expander.apply(c, qubits, frame{}); err != nil {
		return err
	}
	for _, s := range in.expander.steps[before:] {
		in.touched[s.target] = true
		if s.control != noControl {
			in.touched[s.control] = true
		}
	}
	for _, qubit := range qubits {
		if !in.touched[qubit] {
			in.touched[qubit] = true
			in.expander.emit(noControl, qubit, identity)
		}
	}
	return nil
}

// collapse follows a measurement or a reset.
func (in *interpreter) collapse(s *qasm.Statement) error {
	if err := in.spendOnOperands(s); err != nil {
		return err
	}
	for _, o := range s.Operands {
		for qubit := o.First; qubit < o.First+o.Count; qubit++ {
			switch {
			case s.Kind == qasm.Measure:
				in.measuredOn[qubit] = s.Line()
			case in.touched[qubit]:
				return s.Refusef("the circuit resets a qubit after a gate, which may leave a mixed state; " +
					"remove the reset, or move it to the start")
			default:
				in.measuredOn[qubit] = 0
			}
		}
	}
	return nil
}

// spendOnOperands counts each qubit of a statement as a gate.
func (in *interpreter) spendOnOperands(s *qasm.Statement) error {
	qubits := 0
	for _, o := range s.Operands {
		qubits = min(qubits+o.Count, maxGates+1)
	}
	return in.expander.spend(qubits)
}
