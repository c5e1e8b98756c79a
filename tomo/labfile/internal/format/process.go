package format

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// NoInputs is the refusal of a state's data as a gate's. lacking is what would have held the inputs.
func NoInputs(lacking string) error {
	return fmt.Errorf("there is no %s to tell which state went into the gate; "+
		"add it, or give the data of one state to `qtomo reconstruct`", lacking)
}

// GroupsByInput is the refusal of a sweep over the column or the key that holds the inputs.
func GroupsByInput(name string) error {
	return fmt.Errorf("--by %s leaves each group one input, which tells little of a gate; "+
		"leave it out, or fit the state after each input with `qtomo reconstruct`", name)
}

// CheckGate refuses a gate whose bases, of so many letters, leave too many qubits.
func (r Request) CheckGate(letters int) error {
	qubits := cmp.Or(strings.Count(r.Rules.Pattern, "."), letters)
	switch {
	case letters > pauli.MaxQubits:
		return fmt.Errorf("the settings have %d qubits, but the data of a process may have %d, and the gate %d; "+
			"save only the qubits of the gate", letters, pauli.MaxQubits, measure.MaxProcessQubits)
	case qubits > measure.MaxProcessQubits && !r.Reorders:
		return fmt.Errorf("the gate has %d qubits, and a process takes at most %d; "+
			"if it acts on fewer, choose them with --keep", qubits, measure.MaxProcessQubits)
	}
	return nil
}
