package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/circuit/qasm"
)

// The gates of qelib1.inc as the OpenQASM 2 paper has it, and those that Qiskit's copy adds.
var (
	libraryGates  = strings.Fields("u3 u2 u1 cx id x y z h s sdg t tdg rx ry rz cz cy ch ccx crz cu1 cu3")
	extendedGates = strings.Fields("u0 u p sx sxdg swap cswap crx cry cp csx cu rxx rzz rccx rc3x c3x c3sqrtx c4x")
)

// copyCircuit keeps the text of OpenQASM 2. The meaning of its gates is left to whatever runs the circuit.
func copyCircuit(program *qasm.Program, measured []int, noBarrier bool) (*Circuit, error) {
	// Nothing uses a classical register, and it would add bits to every count key.
	dropped := map[qasm.Kind]bool{
		qasm.Empty: true, qasm.Version: true, qasm.Include: true, qasm.ClassicalRegister: true, qasm.Barrier: noBarrier,
	}
	used := make(names)
	for _, s := range program.Statements {
		if err := checkCopy(&s); err != nil {
			return nil, err
		}
		if dropped[s.Kind] {
			continue
		}
		for _, t := range s.Tokens {
			used[t.Text] = true
		}
	}
	renamed, err := avoidLibrary(program, used)
	if err != nil {
		return nil, err
	}
	registers := slices.Clone(program.Registers)
	for i, r := range registers {
		registers[i].Name = cmp.Or(renamed[r.Name], r.Name)
	}
	c := &Circuit{body: rewrite(program, dropped, renamed), bits: used.fresh("c")}
	c.measure(registers, measured)
	return c, nil
}

// checkCopy refuses what a file has borrowed from OpenQASM 3, since no loader would take the copy.
func checkCopy(s *qasm.Statement) error {
	physical := func(o qasm.Operand) bool { return o.Name.Text[0] == '$' }
	if s.Kind == qasm.Include && strings.Contains(s.Name.Text, "stdgates") ||
		s.Kind == qasm.Call && len(s.Operands) == 0 || slices.ContainsFunc(s.Operands, physical) {
		return s.Refusef("the statement that begins with %.40q is not OpenQASM 2; "+
			"give each gate its qubits, or begin the file with OPENQASM 3.0;", s.Tokens[0].Text)
	}
	return nil
}

// names is the set of words in use.
type names map[string]bool

// fresh claims a name, with a number after it if need be.
func (n names) fresh(stem string) string {
	name := stem
	for i := 1; n[name]; i++ {
		name = fmt.Sprintf("%s_%d", stem, i)
	}
	n[name] = true
	return name
}

// avoidLibrary finds new names for whatever would clash once the rotations bring in qelib1.inc.
func avoidLibrary(program *qasm.Program, used names) (map[string]string, error) {
	hasLibrary := firstOfKind(program, qasm.Include) != nil
	renamed := make(map[string]string)
	for _, s := range program.Statements {
		if s.Kind != qasm.QuantumRegister && s.Kind != qasm.Definition && s.Kind != qasm.Opaque {
			continue
		}
		name := s.Name.Text
		standard := slices.Contains(libraryGates, name)
		switch {
		case hasLibrary && standard:
			return nil, s.Refusef("%q is already a gate of qelib1.inc; give yours another name", name)
		case !hasLibrary && (standard || slices.Contains(extendedGates, name)):
			renamed[name] = used.fresh(name)
		}
	}
	return renamed, nil
}

// rewrite edits the source in place, so that its layout and comments survive.
func rewrite(program *qasm.Program, dropped map[qasm.Kind]bool, renamed map[string]string) string {
	var body strings.Builder
	source, copied := program.Source, 0
	replace := func(start, end int, text string) {
		body.WriteString(source[copied:start] + text)
		copied = end
	}
	for _, s := range program.Statements {
		if dropped[s.Kind] {
			start, end := s.Tokens[0].Start, s.Tokens[len(s.Tokens)-1].End()
			if (start == 0 || source[start-1] == '\n') && strings.HasPrefix(source[end:], "\n") {
				end++
			}
			replace(start, end, "")
			continue
		}
		for _, t := range s.Tokens {
			if name, ok := renamed[t.Text]; ok {
				replace(t.Start, t.End(), name)
			}
		}
	}
	return strings.TrimSpace(body.String() + source[copied:])
}
