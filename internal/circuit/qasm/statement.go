package qasm

import (
	"slices"
	"strconv"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// Kind says what a statement does.
type Kind int

// The kinds of statement.
const (
	Empty Kind = iota
	Version
	Include
	QuantumRegister
	ClassicalRegister
	Definition
	Opaque
	Call
	Barrier
	Delay
	Reset
	Measure
)

// Statement ends with a semicolon, or with the brace that closes a gate's body.
type Statement struct {
	Kind   Kind
	Tokens []Token
	// Name is that of the gate, the register or the included file.
	Name Token
	// Modifiers are in the order of the text, so the last one applies first.
	Modifiers  []Modifier
	Parameters []Expression
	Operands   []Operand

	// size is that of a register.
	size int
}

// Modifier is ctrl, negctrl, inv or pow.
type Modifier struct {
	Name string
	// Argument is nil if the modifier has none.
	Argument Expression
}

// Operand is one qubit or a whole register. Inside a definition, First counts the gate's own qubits.
type Operand struct {
	Name         Token
	First, Count int

	index int
}

// wholeRegister is the index of an operand that has none.
const wholeRegister = -1

// Line returns the line on which the statement begins.
func (s *Statement) Line() int { return s.Tokens[0].Line }

// Refusef returns an error at the statement's line.
func (s *Statement) Refusef(format string, args ...any) error {
	return fileerr.AtLine(s.Line(), format, args...)
}

const (
	branches = "the circuit branches on classical bits, so it prepares no single state; " +
		"remove the condition, or apply its gates unconditionally"
	loops    = "the circuit has a loop; write it out, in Qiskit with the pass UnrollForLoops"
	unbound  = "the circuit has an unbound parameter; give it a value, in Qiskit with circuit.assign_parameters"
	computes = "the circuit has a classical variable or function, and only gates are read; " +
		"write the values into the gates"
	calibrates = "the circuit has a pragma or a pulse calibration, and only gates are read; remove it"
)

// unsupported holds the words of OpenQASM 3 that begin more than a list of gates can say.
var unsupported = map[string]string{
	"if": branches, "switch": branches, "for": loops, "while": loops, "input": unbound,
	"const": computes, "int": computes, "uint": computes, "float": computes, "angle": computes, "bool": computes,
	"complex": computes, "array": computes, "duration": computes, "stretch": computes, "output": computes,
	"def": computes, "extern": computes,
	"#": calibrates, "pragma": calibrates, "cal": calibrates, "defcal": calibrates, "defcalgrammar": calibrates,
	"let": "the circuit gives qubits a second name with let; use their own register",
	"box": "the circuit has a box; put its gates in its place",
}

// firstStatement reads the statement with which the tokens begin.
func (p *Program) firstStatement(tokens []Token) (Statement, error) {
	first := tokens[0]
	if cause, ok := unsupported[first.Text]; ok && (p.Version == 3 || first.Text == "if") {
		return Statement{}, fileerr.AtLine(first.Line, "%s", cause)
	}
	s := Statement{Tokens: tokens[:statementLength(tokens)]}
	if len(s.Tokens) == 0 {
		return s, fileerr.AtLine(first.Line, "the statement that begins with %.40q never ends; "+
			"add its ; or }, and check that the file is OpenQASM", first.Text)
	}
	var err error
	switch word := first.Text; {
	case word == ";":
		s.Kind = Empty
	case word == "OPENQASM":
		s.Kind = Version
	case word == "include":
		s.Kind, s.Name = Include, s.Tokens[1]
	case word == "gate" || word == "opaque":
		err = s.readDefinition()
	case s.find("measure") < 0 && (word == "qreg" || word == "creg" ||
		p.Version == 3 && (word == "qubit" || word == "bit")):
		err = s.readRegister()
	case !p.readOperation(&s):
		err = s.Refusef("the statement that begins with %.40q is not a gate of OpenQASM %d on qubits such as q[0]; "+
			"look for a missing semicolon or comma", word, p.Version)
	}
	return s, err
}

// statementLength returns 0 if the tokens end before the statement does.
func statementLength(tokens []Token) int {
	depth := 0
	for i, t := range tokens {
		switch t.Text {
		case "{":
			depth++
		case "}":
			depth--
		}
		if depth <= 0 && (t.Text == ";" || t.Text == "}") {
			return i + 1
		}
	}
	return 0
}

func (s *Statement) find(word string) int {
	return slices.IndexFunc(s.Tokens, func(t Token) bool { return t.Text == word })
}

// readRegister reads qreg q[2]; and qubit[2] q; and their classical twins.
func (s *Statement) readRegister() error {
	c := cursor{s.Tokens}
	word := c.next().Text
	s.Kind = QuantumRegister
	if word == "creg" || word == "bit" {
		s.Kind = ClassicalRegister
	}
	var ok bool
	form := word + "[SIZE] NAME;"
	if word == "qreg" || word == "creg" {
		form = word + " NAME[SIZE];"
		s.Name = c.next()
		s.size, ok = c.index(wholeRegister)
	} else {
		s.size, ok = c.index(1)
		s.Name = c.next()
	}
	if !ok || s.size < 0 || !s.Name.isName() || !c.accept(";") {
		return s.Refusef("cannot read the register; write %s", form)
	}
	return nil
}

// index reads a whole number in square brackets, if one comes next.
func (c *cursor) index(absent int) (int, bool) {
	if !c.accept("[") {
		return absent, true
	}
	index, err := strconv.Atoi(c.next().Text)
	return index, err == nil && c.accept("]")
}

// readOperation reads a statement that acts on qubits, and reports whether it could.
func (p *Program) readOperation(s *Statement) bool {
	c := cursor{s.Tokens}
	ok := true
	switch measure := s.find("measure"); {
	case measure == 0 || measure > 0 && s.Tokens[measure-1].Text == "=":
		s.Kind, c.rest = Measure, s.Tokens[measure+1:]
		// Where the outcome goes does not bear on the state.
		return s.readOperands(&c) && len(s.Operands) == 1 &&
			(c.accept(";") || c.accept("->") && c.next().isName() && c.endsAfterIndex())
	case c.accept("barrier"):
		s.Kind = Barrier
	case c.accept("reset"):
		s.Kind = Reset
	case p.Version == 3 && c.accept("delay"):
		s.Kind = Delay
		_, ok = c.list("[", "]")
	default:
		s.Kind = Call
		ok = (p.Version == 2 || s.readModifiers(&c)) && s.readGate(&c)
		if p.delays[s.Name.Text] {
			s.Kind = Delay
		}
	}
	return ok && s.readOperands(&c) && c.accept(";")
}

func (c *cursor) endsAfterIndex() bool {
	_, ok := c.index(wholeRegister)
	return ok && c.accept(";")
}

func (s *Statement) readModifiers(c *cursor) bool {
	for slices.Contains([]string{"ctrl", "negctrl", "inv", "pow"}, c.peek().Text) {
		m := Modifier{Name: c.next().Text}
		arguments, ok := c.list("(", ")")
		if len(arguments) == 1 {
			m.Argument = arguments[0]
		}
		if !ok || len(arguments) > 1 || !c.accept("@") ||
			m.Name == "inv" && m.Argument != nil || m.Name == "pow" && m.Argument == nil {
			return false
		}
		s.Modifiers = append(s.Modifiers, m)
	}
	return true
}

func (s *Statement) readGate(c *cursor) bool {
	s.Name = c.next()
	parameters, ok := c.list("(", ")")
	for _, tokens := range parameters {
		s.Parameters = append(s.Parameters, tokens)
	}
	return ok && s.Name.isName()
}

func (s *Statement) readOperands(c *cursor) bool {
	for more := c.peek().Text != ";"; more; more = c.accept(",") {
		o := Operand{Name: c.next(), index: wholeRegister}
		ok := o.Name.isPhysical()
		if o.Name.isName() {
			o.index, ok = c.index(wholeRegister)
		}
		if !ok {
			return false
		}
		s.Operands = append(s.Operands, o)
	}
	return true
}
