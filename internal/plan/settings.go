// Package plan chooses the settings of a tomography experiment, and writes them
// as a table and as OpenQASM 2 circuits.
package plan

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/pauli"
)

// Setting has X, Y or Z for each qubit, with the highest qubit leftmost as in Qiskit's count keys.
type Setting string

const (
	axes = "XYZ"
	// settingStream keeps this draw independent of others from the same seed.
	settingStream = 0x706c616e
	// candidates is how many random triples compete for each place.
	candidates = 24
)

// Choose returns count distinct settings, for a count from 1 to 3^qubits.
//
// They come in triples that differ by the turn X → Y → Z → X of every qubit, so
// the axes of each qubit are balanced to within one setting, in the whole list
// and in any first part of it. The complete set is in alphabetical order.
func Choose(qubits, count int, seed uint64) []Setting {
	settings := make([]Setting, 0, count+2)
	if count == pauli.BasisCount(qubits) {
		for index := range count {
			settings = append(settings, spell(digits(uint64(index), qubits), 0))
		}
		return settings
	}
	draw := newTripleDraw(qubits, seed)
	for len(settings) < count {
		first := draw.next()
		settings = append(settings, spell(first, 0), spell(first, 1), spell(first, 2))
	}
	return slices.Clip(settings[:count])
}

// tripleDraw names a triple by the index of its member that begins with X.
type tripleDraw struct {
	qubits int
	total  uint64
	rng    *rand.Rand
	taken  map[uint64]bool
	// offsets counts, for each pair of positions, the triples whose axes there are 0, 1
	// or 2 turns apart. Where the three are equal, so are the pair's nine combinations.
	offsets [][3]int
}

func newTripleDraw(qubits int, seed uint64) *tripleDraw {
	return &tripleDraw{
		qubits:  qubits,
		total:   uint64(pauli.BasisCount(qubits - 1)),
		rng:     rand.New(rand.NewPCG(seed, settingStream)),
		taken:   make(map[uint64]bool),
		offsets: make([][3]int, qubits*qubits),
	}
}

// next begins with X…XX and X…XY, which give the cosine and the sine of a GHZ
// state's phase. Only a share (2/3)^d of random settings sees that phase at all.
func (t *tripleDraw) next() []uint8 {
	index := uint64(len(t.taken))
	if index > 1 {
		index = t.leastCrowded()
	}
	t.taken[index] = true
	first := digits(index, t.qubits)
	t.eachOffset(first, func(count *int) { *count++ })
	return first
}

func (t *tripleDraw) leastCrowded() (best uint64) {
	least := math.MaxInt
	for range candidates {
		index := t.rng.Uint64N(t.total)
		for t.taken[index] {
			index = t.rng.Uint64N(t.total)
		}
		crowd := 0
		t.eachOffset(digits(index, t.qubits), func(count *int) { crowd += *count })
		if crowd < least {
			best, least = index, crowd
		}
	}
	return best
}

func (t *tripleDraw) eachOffset(first []uint8, visit func(count *int)) {
	for i, a := range first {
		for j, b := range first[:i] {
			visit(&t.offsets[i*t.qubits+j][(3+a-b)%3])
		}
	}
}

// digits writes index in base 3, the highest digit first.
func digits(index uint64, qubits int) []uint8 {
	all := make([]uint8, qubits)
	for position := range slices.Backward(all) {
		all[position], index = uint8(index%3), index/3
	}
	return all
}

func spell(first []uint8, turns uint8) Setting {
	var letters strings.Builder
	for _, digit := range first {
		letters.WriteByte(axes[(digit+turns)%3])
	}
	return Setting(letters.String())
}
