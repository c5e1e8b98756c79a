package stabilizer

import (
	"slices"

	"github.com/qtomo/qtomo/pauli"
)

// ShortestGenerators returns generators of which as few as possible cross each cut of the line: two for each
// bit of entanglement (Nahum et al., PRX 7, 031016). Those that lie to one side generate all members there.
func (s *State) ShortestGenerators() []pauli.Term {
	rows, columns := make([]row, s.qubits()), make([]int, 0, 2*s.qubits())
	for i, generator := range s.generators {
		rows[i] = rowOf(generator)
		columns = append(columns, i, s.qubits()+i)
	}
	reduce(rows, columns)
	// The rows now start in order. Each column from the right is left to the row that starts
	// last, and multiplying the others by that row does not move their starts.
	shortest := make([]pauli.Term, 0, len(rows))
	for _, column := range slices.Backward(columns) {
		last := -1
		for i := range slices.Backward(rows) {
			switch {
			case !rows[i].bit(column):
			case last < 0:
				last = i
			default:
				rows[i].multiply(rows[last])
			}
		}
		if last >= 0 {
			shortest = append(shortest, rows[last].term())
			rows = slices.Delete(rows, last, last+1)
		}
	}
	return shortest
}
