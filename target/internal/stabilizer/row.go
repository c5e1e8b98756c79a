package stabilizer

import (
	"math/bits"
	"slices"

	"github.com/qtomo/qtomo/pauli"
)

// row is the operator i^power·X^x·Z^z, so that each Y adds 1 to the power.
type row struct {
	pauli.Wide
	power int
}

func identity(qubits int) row { return row{Wide: pauli.NewWide(qubits)} }

func rowOf(term pauli.Term) row {
	r := identity(term.Qubits)
	copy(r.X, term.X)
	copy(r.Z, term.Z)
	r.power = overlap(r.X, r.Z)
	if term.Coefficient < 0 {
		r.power += 2
	}
	return r
}

// sign is the coefficient of a Hermitian row's letters.
func (r row) sign() float64 { return float64(1 - (r.power-overlap(r.X, r.Z))&2) }

func (r row) term() pauli.Term { return pauli.Term{Coefficient: r.sign(), Wide: r.Wide} }

func (r *row) multiply(by row) {
	r.power = (r.power + by.power + 2*overlap(r.Z, by.X)) & 3
	xor(r.X, by.X)
	xor(r.Z, by.Z)
}

// bit numbers the columns of a tableau: first the X bits, then the Z bits.
func (r row) bit(column int) bool {
	if column < r.Qubits {
		return r.X.At(column) == 1
	}
	return r.Z.At(column-r.Qubits) == 1
}

// reduce brings commuting rows into reduced echelon form over the given columns. It
// returns the pivot of each leading row; the other rows have no bit in those columns.
func reduce(rows []row, columns []int) (pivots []int) {
	for _, column := range columns {
		rank := len(pivots)
		found := slices.IndexFunc(rows[rank:], func(r row) bool { return r.bit(column) })
		if found < 0 {
			continue
		}
		rows[rank], rows[rank+found] = rows[rank+found], rows[rank]
		for i := range rows {
			if i != rank && rows[i].bit(column) {
				rows[i].multiply(rows[rank])
			}
		}
		pivots = append(pivots, column)
	}
	return pivots
}

// connect groups the rows that share qubits, directly or through other rows. For
// rows in reduced echelon form, no other generators would split into more groups.
func connect(rows []row, qubits int) (groups [][]row) {
	parent := make([]int, qubits)
	for position := range parent {
		parent[position] = position
	}
	root := func(position int) int {
		for parent[position] != position {
			parent[position] = parent[parent[position]]
			position = parent[position]
		}
		return position
	}
	first := make([]int, len(rows))
	for i, r := range rows {
		support := r.Support()
		first[i] = support[0]
		for _, position := range support[1:] {
			parent[root(position)] = root(first[i])
		}
	}
	byRoot := make([][]row, qubits)
	for i, r := range rows {
		byRoot[root(first[i])] = append(byRoot[root(first[i])], r)
	}
	return slices.DeleteFunc(byRoot, func(group []row) bool { return group == nil })
}

func xor(dst, src pauli.Bits) {
	for i, word := range src {
		dst[i] ^= word
	}
}

// overlap counts the positions where both have a bit.
func overlap(a, b pauli.Bits) (count int) {
	for i, word := range a {
		count += bits.OnesCount64(word & b[i])
	}
	return count
}

func positionsOf(b pauli.Bits) []int { return pauli.Wide{X: b, Z: b}.Support() }
