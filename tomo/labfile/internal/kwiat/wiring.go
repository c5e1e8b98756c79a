package kwiat

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// wiring returns the singles column of one of a qubit's two detectors.
type wiring func(qubits, position, bit int) int

// byQubit is A0, A1, B0, B1, as in the Kwiat group's measured example.
func byQubit(_, position, bit int) int { return 2*position + bit }

// asProgram is A0, B0, A1, B1, as their program takes it. Qubits before the
// last two follow in pairs, from right to left.
func asProgram(qubits, position, bit int) int {
	if position < qubits-2 {
		return 2*(qubits-1-position) + bit
	}
	return position - (qubits - 2) + 2*bit
}

// pick fills dst with the singles of the detectors that make up an outcome.
func (w wiring) pick(dst, singles []float64, outcome int) []float64 {
	if len(singles) == len(dst) {
		return singles
	}
	for position := range dst {
		dst[position] = singles[w(len(dst), position, outcome>>(len(dst)-1-position)&1)]
	}
	return dst
}

// unsteadiness returns the variance over the runs of each qubit's share of all singles,
// summed over the qubits. It is small for the true wiring, since a qubit's two
// detectors together take the same share in any basis.
func (w wiring) unsteadiness(runs []run, qubits int) (sum float64) {
	shares := make([]float64, len(runs))
	for position := range qubits {
		for i, r := range runs {
			total := math.SmallestNonzeroFloat64
			for _, count := range r.singles {
				total += count
			}
			shares[i] = (r.singles[w(qubits, position, 0)] + r.singles[w(qubits, position, 1)]) / total
		}
		sum += stat.PopVariance(shares, nil)
	}
	return sum
}

const (
	// steadinessRatio is how many times steadier one wiring must be to be chosen
	// without a warning. Shot noise alone makes the two about equally steady.
	steadinessRatio = 10
	// varianceFloor keeps rounding from deciding between two exactly steady wirings.
	varianceFloor = 1e-20
)

// findWiring returns the order of the singles columns that the data support.
func (b *builder) findWiring(runs []run) wiring {
	paired := wiring(byQubit).unsteadiness(runs, b.qubits) + varianceFloor
	program := wiring(asProgram).unsteadiness(runs, b.qubits) + varianceFloor
	switch {
	case steadinessRatio*paired < program:
		b.note("the singles come qubit by qubit (A0, A1, B0, B1), as their steady sums show; " +
			"the Kwiat group's program takes A0, B0, A1, B1")
		return byQubit
	case steadinessRatio*program < paired:
		b.note("the singles come in the order of the Kwiat group's program (A0, B0, A1, B1), as their steady sums show")
	default:
		b.assume("took the singles in the order of the Kwiat group's program (A0, B0, A1, B1); " +
			"if they come qubit by qubit (A0, A1, B0, B1), reorder them")
	}
	return asProgram
}
