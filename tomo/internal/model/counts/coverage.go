package counts

import (
	"slices"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/pauli"
)

// coverage counts the shots that measure a Pauli string, in all settings together.
type coverage struct {
	letters []pauli.String
	shots   []float64
	// table holds the answer for every string, by its place in the Bloch tensor, if the qubits are few.
	table     []float64
	supersets *kron.Product
}

func newCoverage(letters []pauli.String, shots []float64) *coverage {
	const mostTableQubits = 11
	c, qubits := &coverage{letters: letters, shots: shots}, letters[0].Qubits()
	if qubits > mostTableQubits {
		c.supersets = kron.New(slices.Repeat([][2][2]float64{{{1, 1}, {0, 1}}}, qubits))
		return c
	}
	c.table = make([]float64, 1<<(2*qubits))
	for k, basis := range letters {
		c.table[bloch.Index(basis)] += shots[k]
	}
	bloch.SumOverBases(c.table)
	return c
}

// shotsOfStrings sets dst to the shots of each string of a setting, by its subset of the qubits.
func (c *coverage) shotsOfStrings(dst []float64, setting int) {
	x, z := c.letters[setting].Masks()
	if c.table != nil {
		// The places of a subset's qubits are its bits, each doubled.
		for subset, place := 0, bloch.Place(x, z); subset < len(dst); subset++ {
			dst[subset] = c.table[place&bloch.Place(0, uint32(subset))]
		}
		return
	}
	// Another setting measures the strings on any part of the qubits where the two agree.
	clear(dst)
	for k, other := range c.letters {
		otherX, otherZ := other.Masks()
		dst[uint32(len(dst)-1)&^(x^otherX|(z^otherZ))] += c.shots[k]
	}
	c.supersets.Apply(dst)
}
