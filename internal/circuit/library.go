package circuit

import (
	"maps"
	"math"
	"sync"

	"github.com/qtomo/qtomo/internal/circuit/qasm"
)

// globalPhase is gphase, the one gate that acts on no qubit.
var globalPhase = &definition{parameters: 1}

// primitives returns the gates that are a matrix on their last qubit, controlled by the others.
// The phases are those of Qiskit's gates of the same names.
func primitives() definitions {
	gates := definitions{"gphase": globalPhase}
	// The names in each row have no control, one control, and so on.
	add := func(parameters int, of func(p []float64) matrix, names ...string) {
		for controls, name := range names {
			if name != "" {
				gates[name] = &definition{parameters: parameters, qubits: controls + 1, matrix: of}
			}
		}
	}
	fixed := func(m matrix, names ...string) { add(0, func([]float64) matrix { return m }, names...) }
	fixed(identity, "id")
	fixed(pauliX, "x", "cx", "ccx", "c3x", "c4x")
	fixed(pauliX, "", "CX")
	fixed(pauliY, "y", "cy")
	fixed(pauliZ, "z", "cz")
	fixed(hadamard, "h", "ch")
	fixed(rootZ, "s")
	fixed(rootZ.adjoint(), "sdg")
	fixed(phaseShift(math.Pi/4), "t")
	fixed(phaseShift(-math.Pi/4), "tdg")
	fixed(rootX, "sx", "csx", "", "c3sqrtx")
	fixed(rootX.adjoint(), "sxdg")
	for name, pauli := range map[string]matrix{"rx": pauliX, "ry": pauliY, "rz": pauliZ} {
		add(1, func(p []float64) matrix { return rotation(pauli, p[0]) }, name, "c"+name)
	}
	for _, name := range []string{"p", "phase", "u1"} {
		add(1, func(p []float64) matrix { return phaseShift(p[0]) }, name, "c"+name)
	}
	general := func(p []float64) matrix { return euler(p[0], p[1], p[2]) }
	add(3, general, "U")
	add(3, general, "u")
	add(3, general, "u3", "cu3")
	add(4, func(p []float64) matrix { return general(p).scaled(cis(p[3])) }, "", "cu")
	add(2, func(p []float64) matrix { return euler(math.Pi/2, p[0], p[1]) }, "u2")
	add(1, func([]float64) matrix { return identity }, "u0")
	return gates
}

const composites = `OPENQASM 3; qubit q;
gate swap a, b { cx a, b; cx b, a; cx a, b; }
gate cswap a, b, c { cx c, b; ccx a, b, c; cx c, b; }
gate rzz(angle) a, b { cx a, b; rz(angle) b; cx a, b; }
gate rxx(angle) a, b { cx a, b; rx(angle) a; cx a, b; }
gate ecr a, b { gphase(-pi/4); s a; sx b; cx a, b; x a; }
gate rccx a, b, c { h c; t c; cx b, c; tdg c; cx a, c; t c; cx b, c; tdg c; h c; }
gate rc3x a, b, c, d {
	h d; t d; cx c, d; tdg d; h d;
	cx a, d; t d; cx b, d; tdg d; cx a, d; t d; cx b, d; tdg d;
	h d; t d; cx c, d; tdg d; h d;
}`

var standardGates = sync.OnceValue(func() definitions {
	gates := primitives()
	gates.mustDefine(composites)
	return gates
})

// mustDefine adds the definitions of a program that is part of this package.
func (d definitions) mustDefine(text string) {
	program, err := qasm.Parse(text)
	for i := 0; err == nil && i < len(program.Statements); i++ {
		if s := &program.Statements[i]; s.Kind == qasm.Definition {
			err = d.define(program, s)
		}
	}
	if err != nil {
		panic(err)
	}
}

// library returns the gates of qelib1.inc and stdgates.inc together, since exporters mix them: Cirq writes
// sxdg in OpenQASM 3.
func library() definitions { return maps.Clone(standardGates()) }
