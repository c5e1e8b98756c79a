// Package qasm splits OpenQASM 2 and 3 into statements, and numbers their qubits. It knows no gate's meaning.
package qasm

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// maxQubits is several times the width of the largest device.
const maxQubits = 16384

// Program is a circuit without branches or loops.
type Program struct {
	// Source is UTF-8 with line feeds, and its block comments are blanked.
	Source string
	// Version is 2 or 3.
	Version    int
	Statements []Statement
	// Registers number the qubits in the order of their declaration, as Qiskit does.
	Registers []Register
	// Qubits is the sum of the registers, or one more than the highest physical qubit.
	Qubits int
	// Physical is set if the qubits are a device's $0, $1, … and so have no register.
	Physical bool

	registers map[string]Register
	// declaredOn holds the line of each gate and quantum register.
	declaredOn map[string]int
	// delays holds the opaque gates by which Qiskit writes a delay in OpenQASM 2.
	delays map[string]bool
}

// Register is a named run of qubits.
type Register struct {
	Name              string
	First, Size, Line int
}

// Parse reads a program. Its errors are *fileerr.Error without a file.
func Parse(text string) (*Program, error) {
	source, err := decode(text)
	if err != nil {
		return nil, fileerr.AtLine(0, "cannot read the circuit: %w; give an OpenQASM file", err)
	}
	tokens, source := tokenize(source)
	p := &Program{
		Source: source, Version: versionOf(tokens),
		registers: map[string]Register{}, declaredOn: map[string]int{}, delays: map[string]bool{},
	}
	for len(tokens) > 0 {
		s, err := p.firstStatement(tokens)
		if err != nil {
			return nil, err
		}
		if err := p.resolve(&s); err != nil {
			return nil, err
		}
		p.Statements, tokens = append(p.Statements, s), tokens[len(s.Tokens):]
	}
	if p.Qubits == 0 {
		return nil, fileerr.AtLine(0, "the circuit declares no qubits; add a register, such as qreg q[2];")
	}
	return p, nil
}

// versionOf goes by the first sign of a version. The words that OpenQASM 3 reserves are free names in OpenQASM 2.
func versionOf(tokens []Token) int {
	previous := ";"
	for _, t := range tokens {
		switch {
		case previous == "OPENQASM" && strings.HasPrefix(t.Text, "3"),
			previous == "include" && strings.Contains(t.Text, "stdgates.inc"),
			(previous == ";" || previous == "}") && t.Text == "qubit",
			t.Text == "@", t.isPhysical():
			return 3
		case previous == "OPENQASM", (previous == "gate" || previous == "opaque") && t.Text == "qubit":
			return 2
		}
		previous = t.Text
	}
	return 2
}

// Used returns the qubits that a gate acts on, in rising order. A barrier, a delay or a reset is no gate.
func (p *Program) Used() []int {
	// Operands are counted at their two ends, since one may span thousands of qubits.
	change := make([]int, p.Qubits+1)
	for _, s := range p.Statements {
		if s.Kind != Call {
			continue
		}
		for _, o := range s.Operands {
			change[o.First]++
			change[o.First+o.Count]--
		}
	}
	var used []int
	operands := 0
	for qubit := range p.Qubits {
		if operands += change[qubit]; operands > 0 {
			used = append(used, qubit)
		}
	}
	return used
}

// resolve checks a statement against those before it, and numbers its operands.
func (p *Program) resolve(s *Statement) error {
	switch s.Kind {
	case Version:
		return p.checkVersion(s)
	case Include:
		return checkInclude(s)
	case QuantumRegister:
		return p.addRegister(s)
	case Definition, Opaque:
		p.delays[s.Name.Text] = s.Kind == Opaque && delayPattern.MatchString(s.Name.Text)
		return p.declare(s.Name)
	}
	for i := range s.Operands {
		if err := p.locate(&s.Operands[i]); err != nil {
			return err
		}
	}
	return nil
}

var (
	// Qiskit gives each further duration a name of its own.
	delayPattern   = regexp.MustCompile(`^delay(_\d+)*$`)
	versionPattern = regexp.MustCompile(`^OPENQASM (2(\.0)?|3(\.\d+)?) ;$`)
)

func (p *Program) checkVersion(s *Statement) error {
	if !versionPattern.MatchString(join(s.Tokens)) || int(s.Tokens[1].Text[0]-'0') != p.Version {
		return s.Refusef("cannot read the version; begin the file with OPENQASM 2.0; or OPENQASM 3.0;")
	}
	return nil
}

func checkInclude(s *Statement) error {
	if len(s.Tokens) != 3 {
		return s.Refusef(`cannot read the include; write include "qelib1.inc"; or include "stdgates.inc";`)
	}
	if file := strings.Trim(s.Name.Text, `"'`); !slices.Contains([]string{"qelib1.inc", "stdgates.inc"}, file) {
		return s.Refusef("the circuit includes %s, and only qelib1.inc and stdgates.inc are known; "+
			"paste its gate definitions in place of this line", fileerr.Quote(file))
	}
	return nil
}

func (p *Program) declare(name Token) error {
	if line, ok := p.declaredOn[name.Text]; ok {
		return fileerr.AtLine(name.Line, "%s is already declared on line %d; rename one of the two",
			fileerr.Quote(name.Text), line)
	}
	p.declaredOn[name.Text] = name.Line
	return nil
}

const (
	mixedQubits = "the circuit has both registers and physical qubits such as $0; use one kind"
	tooWide     = "the circuit has more than %d qubits; export only those that it uses"
)

func (p *Program) addRegister(s *Statement) error {
	switch {
	case p.Physical:
		return s.Refusef(mixedQubits)
	case s.size > maxQubits-p.Qubits:
		return s.Refusef(tooWide, maxQubits)
	}
	r := Register{Name: s.Name.Text, First: p.Qubits, Size: s.size, Line: s.Line()}
	p.Registers = append(p.Registers, r)
	p.registers[r.Name] = r
	p.Qubits += r.Size
	return p.declare(s.Name)
}

func (p *Program) locate(o *Operand) error {
	name, line := o.Name.Text, o.Name.Line
	if o.Name.isPhysical() {
		qubit, err := strconv.Atoi(name[1:])
		switch {
		case len(p.Registers) > 0:
			return fileerr.AtLine(line, mixedQubits)
		case err != nil || qubit >= maxQubits:
			return fileerr.AtLine(line, tooWide, maxQubits)
		}
		o.First, o.Count = qubit, 1
		p.Physical, p.Qubits = true, max(p.Qubits, qubit+1)
		return nil
	}
	r, ok := p.registers[name]
	switch {
	case !ok:
		return fileerr.AtLine(line, "%s is not a quantum register; declare it above with qreg", fileerr.Quote(name))
	case o.index == wholeRegister:
		o.First, o.Count = r.First, r.Size
	case o.index >= r.Size:
		return fileerr.AtLine(line, "%s[%d] lies outside qreg %s[%d]; count the qubits from 0",
			name, o.index, name, r.Size)
	default:
		o.First, o.Count = r.First+o.index, 1
	}
	return nil
}
