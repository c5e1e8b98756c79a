package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/tomo/labfile"
)

const stateHelp = `STATE is random, ghz, w, phi+, phi-, psi+, psi-, a bit string such as 0110,
an .npy vector or matrix, or a result file.`

func stateNames() []string { return append([]string{"random"}, density.Names()...) }

// stateArgument is a STATE on the command line. A name wins over a file of that
// name, so that a command means the same in every directory.
type stateArgument string

func (a stateArgument) isRandom() bool { return strings.EqualFold(string(a), "random") }

func (a stateArgument) isNamed() bool {
	word := strings.ToLower(string(a))
	return slices.Contains(density.Names(), word) || word != "" && strings.Trim(word, "01") == ""
}

// files lists what load reads, which no output may overwrite.
func (a stateArgument) files() []string {
	if a == "" || a.isRandom() || a.isNamed() {
		return nil
	}
	return []string{string(a)}
}

// check finds a mistyped name before the number of qubits is known.
func (a stateArgument) check(flag string) error {
	for _, path := range a.files() {
		if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			remedy := "; give " + strings.Join(stateNames(), ", ") + ", a bit string, an .npy file or a result file"
			return usagef("%s %s: there is no such file or state%s",
				flag, path, cmp.Or(suggestion(path, "", stateNames()), remedy))
		}
	}
	return nil
}

// load returns the state. rank and seed matter only to a random one.
func (a stateArgument) load(flag string, qubits, rank int, seed uint64) (state *density.State, err error) {
	switch {
	case a.isRandom():
		state, err = density.Random(qubits, rank, seed)
	case a.isNamed():
		state, err = density.Named(string(a), qubits)
	default:
		return readState(flag, string(a), qubits)
	}
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", flag, a, err)
	}
	return state, nil
}

func readState(flag, path string, qubits int) (*density.State, error) {
	state, err := labfile.ReadState(path)
	if err != nil {
		return nil, err
	}
	if state.Qubits() != qubits {
		return nil, &labfile.Error{File: path, Err: fmt.Errorf(
			"it holds a state of %s, but the experiment has %d; give %s a state of that size",
			describe.Quantity(float64(state.Qubits()), "qubit"), qubits, flag)}
	}
	return state, nil
}
