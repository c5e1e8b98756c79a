package pauli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"

	"github.com/qtomo/qtomo/internal/machine/memory"
)

// Streams keep draws of different kinds independent when they share a seed.
const (
	observableStream = 0x7061756c69
	basisStream      = 0x6261736573
)

// DefaultCount returns ⌈2 n ln n⌉ with n = 2^qubits, the number of random
// observables from which the paper recovers a pure state.
func DefaultCount(qubits int) int {
	n := math.Ldexp(1, qubits)
	return int(math.Ceil(2 * n * math.Log(n)))
}

// Random draws count distinct strings, uniformly among the 4^qubits − 1 other
// than the identity, whose value is always 1. A count of 0 means DefaultCount,
// and a count of 4^qubits gives every string.
func Random(qubits, count int, seed uint64) ([]String, error) {
	if err := checkQubits(qubits); err != nil {
		return nil, err
	}
	if count == 0 {
		count = DefaultCount(qubits)
	}
	total := uint64(1) << (2 * qubits)
	if count < 0 || uint64(count) > total {
		return nil, invalid("cannot draw %d distinct observables: %d qubits have %d", count, qubits, total)
	}
	if err := checkMemory[String](count, total, "observables"); err != nil {
		return nil, err
	}
	first := min(1, total-uint64(count))
	drawn := make([]String, count)
	for k, index := range distinct(count, total-first, rand.New(rand.NewPCG(seed, observableStream))) {
		index += first
		drawn[k] = String{x: uint32(index >> qubits), z: uint32(index & (1<<qubits - 1)), qubits: uint8(qubits)}
	}
	return drawn, nil
}

// BasisCount returns 3^qubits, the number of settings of complete tomography.
func BasisCount(qubits int) int {
	count := 1
	for range qubits {
		count *= 3
	}
	return count
}

// RandomBases draws count distinct settings of X, Y and Z. A count of
// BasisCount(qubits) gives all of them, in alphabetical order.
func RandomBases(qubits, count int, seed uint64) ([]Basis, error) {
	if err := checkQubits(qubits); err != nil {
		return nil, err
	}
	total := BasisCount(qubits)
	if count < 1 || count > total {
		return nil, invalid("cannot draw %d distinct settings: %d qubits have %d", count, qubits, total)
	}
	if err := checkMemory[Basis](count, uint64(total), "settings"); err != nil {
		return nil, err
	}
	drawn := make([]Basis, count)
	for k, index := range distinct(count, uint64(total), rand.New(rand.NewPCG(seed, basisStream))) {
		s := String{qubits: uint8(qubits)}
		for bit := range qubits {
			if index%3 != 2 {
				s.x |= 1 << bit
			}
			if index%3 != 0 {
				s.z |= 1 << bit
			}
			index /= 3
		}
		drawn[k] = Basis{letters: s}
	}
	return drawn, nil
}

// checkMemory refuses a draw whose result, with the room that distinct needs, cannot fit.
func checkMemory[T String | Basis](count int, total uint64, what string) error {
	const indexBytes, setBytes = 8, 40
	each := float64(reflect.TypeFor[T]().Size() + indexBytes)
	if uint64(count)+1 < total {
		each += setBytes
	}
	if err := memory.Check(each*float64(count), fmt.Sprintf("a draw of %d %s", count, what), "draw fewer"); err != nil {
		return refusal{err}
	}
	return nil
}

// distinct draws count different integers below total by Floyd's algorithm,
// which needs no retries however dense the sample is.
func distinct(count int, total uint64, rng *rand.Rand) []uint64 {
	drawn := make([]uint64, 0, count)
	if uint64(count) == total {
		for index := range total {
			drawn = append(drawn, index)
		}
		return drawn
	}
	seen := make(map[uint64]struct{}, count)
	for limit := total - uint64(count); limit < total; limit++ {
		index := rng.Uint64N(limit + 1)
		if _, taken := seen[index]; taken {
			index = limit
		}
		seen[index] = struct{}{}
		drawn = append(drawn, index)
	}
	rng.Shuffle(count, func(i, j int) { drawn[i], drawn[j] = drawn[j], drawn[i] })
	return drawn
}
