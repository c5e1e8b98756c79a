package circuit

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/circuit/qasm"
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// Unitary returns the matrix of a circuit of a few qubits, with position 0 in the highest bit of an index.
func (c *Circuit) Unitary() *mat.CDense {
	n := 1 << c.Qubits
	product, next := cmat.Identity(n, n), cmat.New(n, n)
	for _, gate := range c.Gates {
		// offsets holds the bits of a row that each index of the gate stands for.
		offsets := []int{0}
		for _, position := range gate.Positions {
			var longer []int
			for _, offset := range offsets {
				longer = append(longer, offset, offset|n>>(1+position))
			}
			offsets = longer
		}
		size, from, to := len(offsets), cmat.Data(product), cmat.Data(next)
		clear(to)
		for base := range n {
			if base&offsets[size-1] != 0 {
				continue
			}
			for i, entry := range gate.Matrix {
				if entry != 0 {
					cmplxs.AddScaled(to[(base|offsets[i/size])*n:][:n], entry, from[(base|offsets[i%size])*n:][:n])
				}
			}
		}
		product, next = next, product
	}
	return product
}

// ReadGate is Read for a circuit that acts on any input, and so cannot reset a qubit.
func ReadGate(path string) (*Circuit, error) {
	program, err := qasm.Read(path)
	if err != nil {
		return nil, err
	}
	for i := range program.Statements {
		if s := &program.Statements[i]; s.Kind == qasm.Reset {
			return nil, fileerr.InFile(path,
				s.Refusef("the circuit resets a qubit, so it is not unitary; remove the reset"))
		}
	}
	circuit, err := build(program)
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	return circuit, nil
}

// commonGates are known by name, but belong to no standard library, so a file has to define them itself.
const commonGates = `OPENQASM 3;
gate cnot a, b { cx a, b; }
gate toffoli a, b, c { ccx a, b, c; }
gate fredkin a, b, c { cswap a, b, c; }
gate ccz a, b, c { h c; ccx a, b, c; h c; }
gate cs a, b { cp(pi/2) a, b; }
gate csdg a, b { cp(-pi/2) a, b; }
gate dcx a, b { cx a, b; cx b, a; }
gate iswap a, b { s a; s b; cz a, b; swap a, b; }
gate ryy(angle) a, b { sdg a; sdg b; rxx(angle) a, b; s a; s b; }
gate rzx(angle) a, b { h b; rzz(angle) a, b; h b; }
gate sqrtiswap a, b { rxx(-pi/4) a, b; ryy(-pi/4) a, b; }
`

var gatesByName = sync.OnceValue(func() definitions {
	gates := library()
	delete(gates, "gphase")
	gates.mustDefine(commonGates + "qubit q;")
	return gates
})

// IsNamed reports whether Named knows a gate.
func IsNamed(name string) bool { return gatesByName()[name] != nil }

// Named returns the circuit of one gate for which IsNamed holds, with its first operand leftmost.
// The angles are written as in a call, such as "(pi/2, 0.1)", or empty.
func Named(name, angles string) (*Circuit, error) {
	if strings.ContainsAny(angles, ";{}\n") || angles != "" && !strings.HasSuffix(angles, ")") {
		return nil, errors.New("the angles must stand in one pair of brackets, as in rx(pi/2)")
	}
	operands := make([]string, gatesByName()[name].qubits)
	for position := range operands {
		operands[position] = fmt.Sprintf("q[%d]", len(operands)-1-position)
	}
	c, err := Parse(fmt.Sprintf("%squbit[%d] q; %s%s %s;",
		commonGates, len(operands), name, angles, strings.Join(operands, ", ")))
	if located, ok := errors.AsType[*fileerr.Error](err); ok {
		return nil, located.Err
	}
	return c, err
}
