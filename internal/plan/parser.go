package plan

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// The gates of qelib1.inc as the OpenQASM 2 paper has it, and those that Qiskit's copy adds.
var (
	libraryGates  = strings.Fields("u3 u2 u1 cx id x y z h s sdg t tdg rx ry rz cz cy ch ccx crz cu1 cu3")
	extendedGates = strings.Fields("u0 u p sx sxdg swap cswap crx cry cp csx cu rxx rzz rccx rc3x c3x c3sqrtx c4x")
)

// These match what statement.String returns.
var (
	registerPattern  = regexp.MustCompile(`^[qc]reg ([A-Za-z_]\w*) \[ (\d{1,6}) \] ;$`)
	operationPattern = regexp.MustCompile(
		`^[A-Za-z_]\w* (?:\( [^\[\]]*\) )?(\w+(?: \[ \d+ \])?(?: , \w+(?: \[ \d+ \])?)*) ;$`)
	operandPattern = regexp.MustCompile(`(\w+)(?: \[ (\d+) \])?`)
)

const versionThree = "this is OpenQASM 3, but plan reads OpenQASM 2; " +
	"export the circuit as that, in Qiskit with qiskit.qasm2.dump"

type register struct {
	name string
	size int
	line int
}

// parser checks what a plan depends on: the registers, and that nothing is
// measured. The meaning of the gates is left to whatever runs the circuit.
type parser struct {
	file      string
	noBarrier bool
	registers []register
	// declared holds the names of the gates and the quantum registers.
	declared   []token
	hasLibrary bool
	// kept holds the statements that the plan copies, and dropped those that it writes anew.
	kept, dropped []statement
}

func (p *parser) parse(tokens []token) error {
	for len(tokens) > 0 {
		s := firstStatement(tokens)
		if s == nil {
			return p.refusef(tokens[0], "the statement that begins with %.40q never ends; "+
				"add its ; or }, and check that the file is OpenQASM 2", tokens[0].text)
		}
		if err := p.read(s); err != nil {
			return err
		}
		tokens = tokens[len(s):]
	}
	return nil
}

func (p *parser) refusef(at token, format string, args ...any) error {
	return fileerr.Newf(p.file, at.line, format, args...)
}

func (p *parser) read(s statement) error {
	for _, t := range s {
		if t.text == "measure" {
			return p.refusef(t, "the circuit already measures; "+
				"remove its measurements, since plan adds its own (in Qiskit, circuit.remove_final_measurements())")
		}
	}
	switch s[0].text {
	case ";":
		p.dropped = append(p.dropped, s)
		return nil
	case "OPENQASM":
		return p.readVersion(s)
	case "include":
		return p.readInclude(s)
	case "qreg", "creg":
		return p.readRegister(s)
	case "if":
		return p.refusef(s[0], "the circuit branches on classical bits that nothing has measured; "+
			"remove the if, or apply its gate unconditionally")
	case "gate", "opaque":
		return p.readDefinition(s)
	case "qubit", "bit":
		if !slices.ContainsFunc(p.declared, func(t token) bool { return t.text == s[0].text }) {
			return p.refusef(s[0], versionThree)
		}
	}
	return p.readOperation(s)
}

func (p *parser) readVersion(s statement) error {
	switch text := s.String(); {
	case strings.HasPrefix(text, "OPENQASM 3"):
		return p.refusef(s[0], versionThree)
	case text != "OPENQASM 2.0 ;" && text != "OPENQASM 2 ;":
		return p.refusef(s[0], "cannot read the version; write OPENQASM 2.0;")
	}
	p.dropped = append(p.dropped, s)
	return nil
}

func (p *parser) readInclude(s statement) error {
	switch {
	case len(s) != 3:
		return p.refusef(s[0], `cannot read the include; write include "qelib1.inc";`)
	case s[1].text == `"stdgates.inc"`:
		return p.refusef(s[0], versionThree)
	case s[1].text != `"qelib1.inc"`:
		return p.refusef(s[0], "the circuit includes %s, which the plan's files would not find; "+
			"paste its gate definitions in place of this line", s[1].text)
	}
	p.hasLibrary, p.dropped = true, append(p.dropped, s)
	return nil
}

func (p *parser) readRegister(s statement) error {
	match := registerPattern.FindStringSubmatch(s.String())
	if match == nil {
		return p.refusef(s[0], "cannot read the register; write %s NAME[SIZE];", s[0].text)
	}
	// Nothing uses a classical register, and it would add bits to every count key.
	if s[0].text == "creg" {
		p.dropped = append(p.dropped, s)
		return nil
	}
	// The pattern admits six digits at most.
	size, _ := strconv.Atoi(match[2])
	p.registers = append(p.registers, register{name: match[1], size: size, line: s[0].line})
	return p.declare(s)
}

func (p *parser) readDefinition(s statement) error {
	if !namePattern.MatchString(s[1].text) || (s[0].text == "gate") != (s[len(s)-1].text == "}") {
		return p.refusef(s[0], "cannot read the definition; write gate NAME QUBITS { ... } or opaque NAME QUBITS;")
	}
	if i := slices.IndexFunc(s, func(t token) bool { return t.text == "reset" }); i >= 0 {
		return p.refusef(s[i], "gate %s holds a reset, which OpenQASM 2 allows only outside gates; in Qiskit use "+
			"prepare_state in place of initialize, and export transpile(circuit, basis_gates=[\"u\", "+
			"\"cx\"])", s[1].text)
	}
	return p.declare(s)
}

func (p *parser) declare(s statement) error {
	if i := slices.IndexFunc(p.declared, func(t token) bool { return t.text == s[1].text }); i >= 0 {
		return p.refusef(s[1], "%q is already declared on line %d; rename one of the two",
			s[1].text, p.declared[i].line)
	}
	p.declared, p.kept = append(p.declared, s[1]), append(p.kept, s)
	return nil
}

func (p *parser) readOperation(s statement) error {
	match := operationPattern.FindStringSubmatch(s.String())
	if match == nil {
		return p.refusef(s[0],
			"the statement that begins with %.40q is not OpenQASM 2; look for a missing semicolon or comma", s[0].text)
	}
	for _, operand := range operandPattern.FindAllStringSubmatch(match[1], -1) {
		name, index := operand[1], operand[2]
		i := slices.IndexFunc(p.registers, func(r register) bool { return r.name == name })
		if i < 0 {
			return p.refusef(s[0], "%q is not a quantum register; declare it above with qreg", name)
		}
		if at, err := strconv.Atoi(index); index != "" && (err != nil || at >= p.registers[i].size) {
			return p.refusef(s[0], "%s[%s] lies outside qreg %s[%d]; count the qubits from 0",
				name, index, name, p.registers[i].size)
		}
	}
	if p.noBarrier && s[0].text == "barrier" {
		p.dropped = append(p.dropped, s)
	} else {
		p.kept = append(p.kept, s)
	}
	return nil
}
