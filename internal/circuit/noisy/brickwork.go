package noisy

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/qtomo/qtomo/internal/circuit"
)

// BrickworkQASM returns alternating layers of CZ on neighbours, with a Haar-random gate on every qubit
// before, between and after them. The first layer joins the two leftmost qubits.
func BrickworkQASM(qubits, layers int, seed uint64) string {
	rng := rand.New(rand.NewPCG(seed, circuitStream))
	var text strings.Builder
	fmt.Fprintf(&text, "OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[%d];\n", qubits)
	for layer := range layers + 1 {
		for qubit := qubits - 1; qubit >= 0; qubit-- {
			theta, phi, lambda := haarAngles(rng)
			fmt.Fprintf(&text, "u3(%.12f,%.12f,%.12f) q[%d];\n", theta, phi, lambda, qubit)
		}
		for qubit := qubits - 1 - layer%2; qubit > 0 && layer < layers; qubit -= 2 {
			fmt.Fprintf(&text, "cz q[%d],q[%d];\n", qubit, qubit-1)
		}
	}
	return text.String()
}

// Brickwork returns the circuit of BrickworkQASM. It panics without a qubit.
func Brickwork(qubits, layers int, seed uint64) *circuit.Circuit {
	c, err := circuit.Parse(BrickworkQASM(qubits, layers, seed))
	if err != nil {
		panic(err)
	}
	return c
}
