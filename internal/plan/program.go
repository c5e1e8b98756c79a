package plan

import (
	"bytes"
	"fmt"
	"strings"
)

const header = "OPENQASM 2.0;\ninclude \"qelib1.inc\";\n"

var (
	// preparations are the gates that turn |0⟩ into an input.
	preparations = map[byte][]string{'1': {"x"}, '+': {"h"}, '-': {"x", "h"}, 'r': {"h", "s"}, 'l': {"h", "sdg"}}
	// rotations are the gates that turn an axis into Z, along which qubits are measured.
	rotations = map[byte][]string{'X': {"h"}, 'Y': {"sdg", "h"}}
)

// program returns the OpenQASM 2 file of one setting, whose input is empty for a state. The i-th measured
// qubit goes to bit i of the only classical register, so a count key lines up with the setting.
func (c *Circuit) program(input string, setting Setting, barrier bool) []byte {
	text := bytes.NewBufferString(header + c.registers)
	// A barrier keeps a compiler from running the circuit differently for each setting.
	fence := ""
	if barrier {
		fence = fmt.Sprintf("barrier %s;\n", strings.Join(c.together, ","))
	}
	if input != "" {
		fmt.Fprintf(text, "\n// Input %s: its last letter is the state of %s.\n", input, c.qubits[0])
		fmt.Fprintf(text, "%s%s\n", c.onEachQubit(preparations, input), fence)
	}
	fmt.Fprintf(text, "%s\n\n// Setting %s: its last letter is the axis of %s.\n", c.body, setting, c.qubits[0])
	fmt.Fprintf(text, "creg %s[%d];\n%s%s", c.bits, len(c.qubits), fence, c.onEachQubit(rotations, string(setting)))
	for i, qubit := range c.qubits {
		fmt.Fprintf(text, "measure %s -> %s[%d];\n", qubit, c.bits, i)
	}
	return text.Bytes()
}

// onEachQubit returns the gates of each qubit's letter. The last letter is that of the lowest qubit.
func (c *Circuit) onEachQubit(gates map[byte][]string, letters string) string {
	var text strings.Builder
	for i, qubit := range c.qubits {
		for _, gate := range gates[letters[len(letters)-1-i]] {
			fmt.Fprintf(&text, "%s %s;\n", gate, qubit)
		}
	}
	return text.String()
}
