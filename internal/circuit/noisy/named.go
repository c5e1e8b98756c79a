package noisy

import (
	"math"
	"math/cmplx"

	"github.com/qtomo/qtomo/internal/circuit"
)

const rootHalf = math.Sqrt2 / 2

func addGate(c *circuit.Circuit, matrix []complex128, positions ...int) {
	c.Gates = append(c.Gates, circuit.Gate{Positions: positions, Matrix: matrix})
}

// GHZ prepares (|0…0⟩ + e^{i·phase}|1…1⟩)/√2 by a ladder of d − 1 layers of CX, from the left.
func GHZ(qubits int, phase float64) *circuit.Circuit {
	c, one := &circuit.Circuit{Qubits: qubits}, cmplx.Rect(rootHalf, phase)
	addGate(c, []complex128{rootHalf, rootHalf, one, -one}, 0)
	for position := 1; position < qubits; position++ {
		addGate(c, []complex128{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0}, position-1, position)
	}
	return c
}

// W passes an excitation from the left through d − 1 layers, each of which leaves a share 1/d behind.
func W(qubits int) *circuit.Circuit {
	c := &circuit.Circuit{Qubits: qubits}
	addGate(c, []complex128{0, 1, 1, 0}, 0)
	for position := 1; position < qubits; position++ {
		share := complex(1/float64(qubits-position+1), 0)
		stay, move := cmplx.Sqrt(share), cmplx.Sqrt(1-share)
		addGate(c, []complex128{1, 0, 0, 0, 0, stay, move, 0, 0, -move, stay, 0, 0, 0, 0, 1}, position-1, position)
	}
	return c
}

// Cluster prepares the graph state of a line in two layers of CZ.
func Cluster(qubits int) *circuit.Circuit {
	c := &circuit.Circuit{Qubits: qubits}
	for position := range qubits {
		addGate(c, []complex128{rootHalf, rootHalf, rootHalf, -rootHalf}, position)
	}
	for layer := range 2 {
		for position := layer + 1; position < qubits; position += 2 {
			addGate(c, []complex128{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, -1}, position-1, position)
		}
	}
	return c
}
