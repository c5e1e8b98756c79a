package density

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/memory"
)

// Names returns the names that Named knows, other than bit strings.
func Names() []string { return []string{"ghz", "w", "phi+", "phi-", "psi+", "psi-"} }

// Named returns a pure state by its name, in either case:
//
//	ghz         (|0…0⟩ + |1…1⟩)/√2
//	w           (|10…0⟩ + |01…0⟩ + … + |0…01⟩)/√d
//	phi+, phi-  (|00⟩ ± |11⟩)/√2
//	psi+, psi-  (|01⟩ ± |10⟩)/√2
//	0110        that basis state, with a bit for each qubit
func Named(name string, qubits int) (*State, error) {
	if err := checkQubits(qubits); err != nil {
		return nil, err
	}
	amplitudes, err := namedAmplitudes(name, qubits)
	if err != nil {
		return nil, err
	}
	if err := checkMemory(qubits, 1); err != nil {
		return nil, err
	}
	s := &State{factor: cmat.New(1<<qubits, 1)}
	for index, amplitude := range amplitudes {
		s.factor.Set(index, 0, amplitude)
	}
	return s.normalize(), nil
}

var bellStates = map[string]map[int]complex128{
	"phi+": {0b00: 1, 0b11: 1},
	"phi-": {0b00: 1, 0b11: -1},
	"psi+": {0b01: 1, 0b10: 1},
	"psi-": {0b01: 1, 0b10: -1},
}

// namedAmplitudes returns those that are not zero, by index, before normalization.
func namedAmplitudes(name string, qubits int) (map[int]complex128, error) {
	switch word := strings.ToLower(name); {
	case word == "ghz":
		return map[int]complex128{0: 1, 1<<qubits - 1: 1}, nil
	case word == "w":
		amplitudes := make(map[int]complex128, qubits)
		for bit := range qubits {
			amplitudes[1<<bit] = 1
		}
		return amplitudes, nil
	case bellStates[word] != nil:
		if qubits != 2 {
			return nil, invalid("%s is a state of 2 qubits, not of %d", word, qubits)
		}
		return bellStates[word], nil
	case word != "" && strings.Trim(word, "01") == "":
		if len(word) != qubits {
			return nil, invalid("bit string %q has %d bits, but there are %d qubits", word, len(word), qubits)
		}
		index, err := strconv.ParseUint(word, 2, 32)
		return map[int]complex128{int(index): 1}, err
	default:
		return nil, invalid("%q is neither a bit string nor one of %s", name, strings.Join(Names(), ", "))
	}
}

// stateStream keeps a random state independent of other draws that share its seed.
const stateStream = 0x7374617465

// Random returns a state whose factor is a normalized matrix of complex
// Gaussians. At rank 1 that is a Haar-random pure state, and at rank 2^qubits
// a draw from the Hilbert-Schmidt measure.
func Random(qubits, rank int, seed uint64) (*State, error) {
	if err := checkQubits(qubits); err != nil {
		return nil, err
	}
	n := 1 << qubits
	if rank < 1 || rank > n {
		return nil, invalid("rank %d is outside 1 to %d, the range for %d qubits", rank, n, qubits)
	}
	if err := checkMemory(qubits, rank); err != nil {
		return nil, err
	}
	s := &State{factor: cmat.Random(n, rank, rand.New(rand.NewPCG(seed, stateStream)))}
	return s.normalize(), nil
}

func checkMemory(qubits, rank int) error {
	return memory.Check(16*float64(int(1)<<qubits)*float64(rank),
		fmt.Sprintf("a state of %d qubits and rank %d", qubits, rank), "use fewer qubits or a lower rank")
}
