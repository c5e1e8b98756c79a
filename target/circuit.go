package target

import (
	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target/internal/matrixproduct"
	"github.com/qtomo/qtomo/target/internal/stabilizer"
	"github.com/qtomo/qtomo/target/internal/vector"
)

// ReadCircuit returns the state that an OpenQASM 2 or 3 file prepares, with its highest qubit leftmost.
// If qubits is neither 0 nor the circuit's width, it must count the qubits that gates touch, and the
// others are left out. Every error names the file.
func ReadCircuit(path string, qubits int) (*State, error) {
	c, err := circuit.Read(path)
	if err != nil {
		return nil, err
	}
	if c, err = withWidth(c, qubits); err != nil {
		return nil, fileerr.InFile(path, err)
	}
	s, err := fromCircuit(c)
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	s.separable = !joinsAll(c)
	return s, nil
}

// withWidth leaves out the idle qubits if the circuit has the wrong width with them. A width of 0 is any.
func withWidth(c *circuit.Circuit, qubits int) (*circuit.Circuit, error) {
	if qubits == 0 || c.Qubits == qubits {
		return c, nil
	}
	active := c.Active()
	if active.Qubits != qubits {
		return nil, invalid("the circuit has %s and uses %d, but the experiment has %d; give a circuit of that size",
			describe.Quantity(float64(c.Qubits), "qubit"), active.Qubits, qubits)
	}
	return active, nil
}

func fromCircuit(c *circuit.Circuit) (*State, error) {
	if err := checkQubits(c.Qubits); err != nil {
		return nil, err
	}
	group, notClifford := stabilizer.FromCircuit(c)
	if notClifford == nil {
		return &State{qubits: c.Qubits, form: group}, nil
	}
	if c.Qubits > vector.MaxSearchedQubits {
		var s *State
		product, err := matrixproduct.FromCircuit(c)
		if err == nil {
			s, err = fromMatrixProduct(product, c.Qubits)
		}
		if err == nil {
			return s, nil
		}
		if c.Qubits > pauli.MaxQubits {
			return nil, invalid("the circuit's state cannot be held: %w, %w, and %d qubits are more than the %d of "+
				"a vector; use Clifford gates, fewer layers, or gates between qubits with neighbouring numbers",
				notClifford, err, c.Qubits, pauli.MaxQubits)
		}
	}
	if err := checkVectorMemory(c.Qubits); err != nil {
		return nil, err
	}
	return &State{qubits: c.Qubits, form: vector.FromCircuit(c)}, nil
}

// joinsAll reports whether gates lead from the first qubit to every other.
func joinsAll(c *circuit.Circuit) bool {
	group := make([]int, c.Qubits)
	for position := range group {
		group[position] = position
	}
	groups := c.Qubits
	for _, gate := range c.Gates {
		kept, merged := group[gate.Positions[0]], group[gate.Positions[len(gate.Positions)-1]]
		if kept == merged {
			continue
		}
		groups--
		for position := range group {
			if group[position] == merged {
				group[position] = kept
			}
		}
	}
	return groups == 1
}
