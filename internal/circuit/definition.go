package circuit

import (
	"math"
	"slices"

	"github.com/qtomo/qtomo/internal/circuit/qasm"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// definition gives a gate its meaning: a matrix, a body, or none if it is opaque.
type definition struct {
	parameters, qubits int
	// matrix acts on the last qubit, if all the others are 1.
	matrix func(parameters []float64) matrix
	body   []call
	// places number the parameters that the body names.
	places map[string]int
	// ignored holds the places of the parameters that the body never names. Those need not be real numbers:
	// Qiskit lists the complex amplitudes of a prepared state there.
	ignored map[int]bool
	opaque  bool
	// depth counts the levels of definitions from this one down.
	depth int
}

// call is a statement whose gate is known, and fits its parameters and operands.
type call struct {
	*qasm.Statement
	gate *definition
	// negated has an entry for each control that a modifier adds. These come first among the operands.
	negated []bool
	// cost is the call's share of maxGates.
	cost int
}

// definitions holds the gates by name. A file's own gate hides the standard one from its definition on.
type definitions map[string]*definition

func (d definitions) define(program *qasm.Program, s *qasm.Statement) error {
	parsed, err := program.Gate(s)
	if err != nil {
		return err
	}
	gate := &definition{
		parameters: len(parsed.Parameters), qubits: parsed.Qubits, places: parsed.Parameters,
		ignored: ignoredParameters(parsed), opaque: s.Kind == qasm.Opaque, depth: 1,
	}
	for i := range parsed.Body {
		inner, err := d.resolve(&parsed.Body[i])
		if err != nil {
			return err
		}
		gate.body, gate.depth = append(gate.body, inner), max(gate.depth, inner.gate.depth+1)
	}
	if gate.depth > qasm.MaxDepth {
		return s.Refusef("gate %s nests definitions more than %d deep; %s", s.Name.Text, qasm.MaxDepth, flatten)
	}
	d[s.Name.Text] = gate
	return nil
}

func ignoredParameters(gate qasm.Gate) map[int]bool {
	ignored := make(map[int]bool)
	for _, place := range gate.Parameters {
		ignored[place] = true
	}
	for _, s := range gate.Body {
		for _, t := range s.Tokens {
			if place, ok := gate.Parameters[t.Text]; ok {
				delete(ignored, place)
			}
		}
	}
	return ignored
}

const flatten = `export the circuit in standard gates, in Qiskit as transpile(circuit, basis_gates=["u", "cx"])`

// bytesPerGate makes a long call count as several, so that maxGates also bounds the time in its expressions.
const bytesPerGate = 128

func (d definitions) resolve(s *qasm.Statement) (call, error) {
	name := s.Name.Text
	gate, ok := d[name]
	if !ok {
		return call{}, s.Refusef("%s is neither a standard gate nor defined above; check its spelling, or define it",
			fileerr.Quote(name))
	}
	negated, err := addedControls(s)
	if err != nil {
		return call{}, err
	}
	if len(s.Parameters) != gate.parameters {
		return call{}, s.Refusef("gate %s takes %s, but has %d here; correct the call",
			name, describe.Quantity(float64(gate.parameters), "parameter"), len(s.Parameters))
	}
	if qubits := len(negated) + gate.qubits; len(s.Operands) != qubits {
		return call{}, s.Refusef("gate %s takes %s, but has %d here; correct the call",
			name, describe.Quantity(float64(qubits), "qubit"), len(s.Operands))
	}
	if err := checkOperands(s); err != nil {
		return call{}, err
	}
	bytes := 0
	for _, t := range s.Tokens {
		bytes += len(t.Text)
	}
	return call{Statement: s, gate: gate, negated: negated, cost: 1 + bytes/bytesPerGate}, nil
}

func addedControls(s *qasm.Statement) (negated []bool, err error) {
	for _, m := range s.Modifiers {
		if m.Name != "ctrl" && m.Name != "negctrl" {
			continue
		}
		count := 1.0
		if m.Argument != nil {
			if count, err = m.Argument.Value(qasm.Scope{}); err != nil {
				return nil, err
			}
		}
		if count < 1 || count != math.Trunc(count) || count > float64(len(s.Operands)-len(negated)) {
			return nil, s.Refusef("%s asks for %v controls among %s; give a whole number, and a qubit for each",
				m.Name, count, describe.Quantity(float64(len(s.Operands)), "qubit"))
		}
		for range int(count) {
			negated = append(negated, m.Name == "negctrl")
		}
	}
	return negated, nil
}

// checkOperands refuses registers of different sizes, and a qubit that the gate would get twice.
func checkOperands(s *qasm.Statement) error {
	rounds := repetitions(s)
	for _, o := range s.Operands {
		if o.Count != 1 && o.Count != rounds {
			return s.Refusef("gate %s acts on registers of %d and %d qubits; make them equal, or name single qubits",
				s.Name.Text, rounds, o.Count)
		}
	}
	sorted := slices.SortedFunc(slices.Values(s.Operands), func(a, b qasm.Operand) int { return a.First - b.First })
	for i := 1; i < len(sorted) && rounds > 0; i++ {
		if sorted[i].First < sorted[i-1].First+sorted[i-1].Count {
			return s.Refusef("gate %s gets the same qubit twice; give it distinct qubits", s.Name.Text)
		}
	}
	return nil
}

// repetitions returns how often a gate applies: once for each qubit of the registers among its operands.
func repetitions(s *qasm.Statement) int {
	for _, o := range s.Operands {
		if o.Count != 1 {
			return o.Count
		}
	}
	return 1
}
