// Package circuit reads OpenQASM 2 and 3 into a list of small unitary gates.
package circuit

// Circuit prepares a state from |0…0⟩.
type Circuit struct {
	Qubits int
	Gates  []Gate
}

// Gate acts on one or two positions. Those count from 0 at the left, where the circuit's highest qubit is.
type Gate struct {
	Positions []int
	// Matrix is 2 × 2 or 4 × 4, by rows, with the first position in the highest bit of an index.
	Matrix []complex128
}
