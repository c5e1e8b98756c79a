package vector

import (
	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// FromCircuit returns the state that a circuit prepares.
func FromCircuit(c *circuit.Circuit) *State {
	v := make([]complex128, 1<<c.Qubits)
	v[0] = 1
	// Only indices with no bit outside reached can have an amplitude.
	var reached uint64
	for _, gate := range c.Gates {
		first := uint64(1) << (c.Qubits - 1 - gate.Positions[0])
		last := uint64(1) << (c.Qubits - 1 - gate.Positions[len(gate.Positions)-1])
		reached |= first | last
		others, u := reached&^(first|last), gate.Matrix
		for i := uint64(0); ; {
			if first == last {
				a, b := v[i], v[i|first]
				v[i], v[i|first] = u[0]*a+u[1]*b, u[2]*a+u[3]*b
			} else {
				a, b, c, d := v[i], v[i|last], v[i|first], v[i|first|last]
				v[i] = u[0]*a + u[1]*b + u[2]*c + u[3]*d
				v[i|last] = u[4]*a + u[5]*b + u[6]*c + u[7]*d
				v[i|first] = u[8]*a + u[9]*b + u[10]*c + u[11]*d
				v[i|first|last] = u[12]*a + u[13]*b + u[14]*c + u[15]*d
			}
			if i = next(i, others); i == 0 {
				break
			}
		}
	}
	cmat.Scale(1/cmat.Norm(v), v)
	return New(v)
}
