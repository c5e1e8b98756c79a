package jsonfile

import (
	"path"
	"strings"

	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// inputSeparator stands between the input and the basis in a key of a process.
const inputSeparator = "_"

// splitInput finds the input and the basis in "0+_XZ" and "plan/0007-0+_XZ.qasm". Without an input of as
// many qubits as the basis, it returns "" and the key.
func (o *object) splitInput(key string) (input, basis string) {
	name := key
	if stem, isCircuit := strings.CutSuffix(key, ".qasm"); isCircuit {
		name = path.Base(strings.ReplaceAll(stem, `\`, "/"))
	}
	whole, basis, _ := strings.Cut(name, inputSeparator)
	axes, isSetting, err := o.settingOf(basis)
	if !isSetting || err != nil {
		return "", key
	}
	candidates := []string{whole}
	// Only its length tells the input 01-+ from the input + of circuit 01.
	if number, rest, _ := strings.Cut(whole, "-"); notation.IsNumeric(number) {
		candidates = append(candidates, rest)
	}
	for _, input := range candidates {
		if letters, _ := new(notation.InputReader).Read(1, input, 0); len(letters) == axes.Qubits() {
			return input, basis
		}
	}
	return "", key
}
