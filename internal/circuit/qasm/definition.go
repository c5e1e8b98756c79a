package qasm

import "github.com/qtomo/qtomo/internal/file/fileerr"

// Gate is what a definition or an opaque declaration says.
type Gate struct {
	// Parameters holds the place of each name in a call.
	Parameters map[string]int
	Qubits     int
	// Body holds the calls, without barriers and delays.
	Body []Statement
}

const definitionForm = "cannot read the definition; write gate NAME QUBITS { ... } or opaque NAME QUBITS;"

// readDefinition leaves the body to [Program.Gate], since a circuit that is only copied needs none.
func (s *Statement) readDefinition() error {
	s.Kind, s.Name = Opaque, s.Tokens[1]
	if s.Tokens[0].Text == "gate" {
		s.Kind = Definition
	}
	if !s.Name.isName() || (s.Kind == Definition) != (s.Tokens[len(s.Tokens)-1].Text == "}") {
		return s.Refusef(definitionForm)
	}
	if i := s.find("reset"); i >= 0 {
		return fileerr.AtLine(s.Tokens[i].Line, "gate %s holds a reset, which OpenQASM allows only outside gates; "+
			"in Qiskit use prepare_state in place of initialize, "+
			`and export transpile(circuit, basis_gates=["u", "cx"])`, s.Name.Text)
	}
	if i := s.find("measure"); i >= 0 {
		return fileerr.AtLine(s.Tokens[i].Line,
			"gate %s holds a measurement, which OpenQASM allows only outside gates; remove it", s.Name.Text)
	}
	return nil
}

// Gate reads a statement of the kind Definition or Opaque.
func (p *Program) Gate(s *Statement) (Gate, error) {
	c := cursor{s.Tokens[2:]}
	parameters, ok := map[string]int{}, true
	if c.accept("(") {
		parameters, ok = c.names()
		ok = ok && c.accept(")")
	}
	qubits, distinct := c.names()
	if !ok || !distinct || !c.accept("{") && !c.accept(";") {
		return Gate{}, s.Refusef(definitionForm + " with a name of its own for each parameter and qubit")
	}
	gate := Gate{Parameters: parameters, Qubits: len(qubits)}
	for body := c.rest[:max(0, len(c.rest)-1)]; len(body) > 0; {
		inner, err := p.firstStatement(body)
		if err != nil {
			return Gate{}, err
		}
		body = body[len(inner.Tokens):]
		if inner.Kind == Empty || inner.Kind == Barrier || inner.Kind == Delay {
			continue
		}
		if err := inner.bind(s.Name.Text, qubits); err != nil {
			return Gate{}, err
		}
		gate.Body = append(gate.Body, inner)
	}
	return gate, nil
}

// bind numbers the operands of a statement in the body of a gate.
func (s *Statement) bind(gate string, qubits map[string]int) error {
	if s.Kind != Call {
		return s.Refusef("gate %s holds a declaration; move it out of the gate", gate)
	}
	for i, o := range s.Operands {
		place, ok := qubits[o.Name.Text]
		if !ok || o.index != wholeRegister {
			return s.Refusef("gate %s acts on %s, which is not one of its qubits; use the names after gate %s, "+
				"without an index", gate, fileerr.Quote(o.Name.Text), gate)
		}
		s.Operands[i].First, s.Operands[i].Count = place, 1
	}
	return nil
}

// names reads distinct names with commas between them, and returns the place of each.
func (c *cursor) names() (map[string]int, bool) {
	places := make(map[string]int)
	for more := c.peek().isName(); more; more = c.accept(",") {
		name := c.next()
		if _, repeated := places[name.Text]; repeated || !name.isName() {
			return nil, false
		}
		places[name.Text] = len(places)
	}
	return places, true
}
