package plan

import (
	"bytes"
	"fmt"
	"strings"
)

// rotations are the gates that turn an axis into Z, along which qubits are measured.
var rotations = map[byte][]string{'X': {"h"}, 'Y': {"sdg", "h"}}

// program returns the OpenQASM 2 file of one setting. The i-th measured qubit goes to bit i of
// the only classical register, so a count key lines up with the setting.
func (c *Circuit) program(setting Setting, barrier bool) []byte {
	var text bytes.Buffer
	fmt.Fprintf(&text, "OPENQASM 2.0;\ninclude \"qelib1.inc\";\n%s\n\n", c.body)
	fmt.Fprintf(&text, "// Setting %s: its last letter is the axis of %s.\n", setting, c.qubits[0])
	fmt.Fprintf(&text, "creg %s[%d];\n", c.bits, len(c.qubits))
	if barrier {
		// It keeps a compiler from preparing the state differently for each setting.
		fmt.Fprintf(&text, "barrier %s;\n", strings.Join(c.together, ","))
	}
	for i, qubit := range c.qubits {
		for _, gate := range rotations[setting.Axis(i)] {
			fmt.Fprintf(&text, "%s %s;\n", gate, qubit)
		}
	}
	for i, qubit := range c.qubits {
		fmt.Fprintf(&text, "measure %s -> %s[%d];\n", qubit, c.bits, i)
	}
	return text.Bytes()
}
