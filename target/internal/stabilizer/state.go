// Package stabilizer holds a state as the group of signed Pauli strings that leave it unchanged.
package stabilizer

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/qtomo/qtomo/pauli"
)

// State never changes.
type State struct {
	generators []pauli.Term
	// rows generate the same group in reduced echelon form. Those from firstDiagonal on have only I and Z.
	rows          []row
	pivots        []int
	firstDiagonal int
}

// New takes one generator for each qubit, all of that width and with coefficients ±1.
func New(generators []pauli.Term) (*State, error) {
	qubits := len(generators)
	s := &State{generators: generators, rows: make([]row, qubits)}
	for i, g := range generators {
		for j, earlier := range generators[:i] {
			if (overlap(g.X, earlier.Z)+overlap(g.Z, earlier.X))&1 == 1 {
				return nil, fmt.Errorf("generators %d and %d anticommute, so no state has both; check their letters",
					j+1, i+1)
			}
		}
		s.rows[i] = rowOf(g)
	}
	columns := make([]int, 2*qubits)
	for column := range columns {
		columns[column] = column
	}
	if s.pivots = reduce(s.rows, columns); len(s.pivots) < qubits {
		return nil, errors.New("a product of the generators is ±I, so they do not fix one state; give independent ones")
	}
	s.firstDiagonal, _ = slices.BinarySearch(s.pivots, qubits)
	return s, nil
}

func (s *State) qubits() int { return len(s.rows) }

// Generators returns a copy of those that the state was made from.
func (s *State) Generators() []pauli.Term {
	copies := make([]pauli.Term, len(s.generators))
	for i, g := range s.generators {
		copies[i] = rowOf(g).term()
	}
	return copies
}

// member returns the product of the first count rows that agrees with p at their pivots.
func (s *State) member(p pauli.Wide, count int) row {
	product := identity(s.qubits())
	for i, pivot := range s.pivots[:count] {
		if (row{Wide: p}).bit(pivot) {
			product.multiply(s.rows[i])
		}
	}
	return product
}

// Expectation returns ⟨ψ|P|ψ⟩.
func (s *State) Expectation(p pauli.Wide) float64 {
	if m := s.member(p, s.qubits()); slices.Equal(m.X, p.X) && slices.Equal(m.Z, p.Z) {
		return m.sign()
	}
	return 0
}

// Threshold returns the largest squared Schmidt coefficient. Across any cut they are all the
// same power of 1/2, and an entangled qubit against the rest has 1/2.
func (s *State) Threshold() (float64, bool) {
	if len(connect(s.rows, s.qubits())) > 1 {
		return 1, true
	}
	return 0.5, true
}

// DrawSetting returns a uniformly random member of the group, with Z for I.
func (s *State) DrawSetting(rng *rand.Rand) pauli.Wide {
	setting := pauli.NewWide(s.qubits())
	for _, r := range s.rows {
		if rng.Uint64()&1 == 1 {
			xor(setting.X, r.X)
			xor(setting.Z, r.Z)
		}
	}
	for position := range s.qubits() {
		if setting.X.At(position)|setting.Z.At(position) == 0 {
			setting.Z.Flip(position)
		}
	}
	return setting
}

// Amplitudes returns the vector. It starts at a basis state that satisfies the diagonal
// rows, and visits the others by applying the remaining rows in Gray's order.
func (s *State) Amplitudes() []complex128 {
	qubits := s.qubits()
	var index uint64
	for i := s.firstDiagonal; i < qubits; i++ {
		if s.rows[i].sign() < 0 {
			index |= 1 << (2*qubits - 1 - s.pivots[i])
		}
	}
	size := math.Sqrt(math.Ldexp(1, -s.firstDiagonal))
	values := [4]complex128{complex(size, 0), complex(0, size), complex(-size, 0), complex(0, -size)}
	amplitudes, power := make([]complex128, 1<<qubits), 0
	amplitudes[index] = values[0]
	for step := uint(1); step < 1<<s.firstDiagonal; step++ {
		r := s.rows[bits.TrailingZeros(step)]
		power = (power + r.power + 2*bits.OnesCount64(index&(bits.Reverse64(r.Z[0])>>(64-qubits)))) & 3
		index ^= bits.Reverse64(r.X[0]) >> (64 - qubits)
		amplitudes[index] = values[power]
	}
	return amplitudes
}
