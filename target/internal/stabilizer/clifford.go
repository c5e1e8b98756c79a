package stabilizer

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/pauli"
)

// cliffordTolerance is the largest stray Pauli component of a conjugated letter. It admits angles of ten digits.
const cliffordTolerance = 1e-9

// A code holds two bits for each qubit of a gate, the first qubit's highest: 1 for X, 2 for Z and 3 for Y.
const (
	codeLetters = "IXZY"
	codeZ       = 2
)

// image is U·P·Uᴴ, where that is a signed Pauli string.
type image struct {
	code     uint8
	negative bool
}

// tableau holds the generators while a circuit runs, by qubit, because a gate visits all generators.
type tableau struct {
	codes    [][]uint8
	negative []bool
	// pending is the product of a qubit's one-qubit gates since its last two-qubit gate, or nil.
	pending [][]complex128
	// joined tells that a two-qubit gate has reached the qubit.
	joined []bool
}

// FromCircuit returns the state that a Clifford circuit prepares. Its error names the first gate of another kind.
func FromCircuit(c *circuit.Circuit) (*State, error) {
	n := c.Qubits
	t := tableau{make([][]uint8, n), make([]bool, n), make([][]complex128, n), make([]bool, n)}
	for position := range n {
		t.codes[position] = make([]uint8, n)
		t.codes[position][position] = codeZ
	}
	for _, gate := range c.Gates {
		if err := t.apply(gate); err != nil {
			return nil, err
		}
	}
	for position := range n {
		if err := t.flush(position); err != nil {
			return nil, err
		}
	}
	return New(shorten(t.rows()))
}

func (t *tableau) apply(gate circuit.Gate) error {
	if len(gate.Positions) == 1 {
		position, u := gate.Positions[0], gate.Matrix
		if v := t.pending[position]; v != nil {
			u = []complex128{u[0]*v[0] + u[1]*v[2], u[0]*v[1] + u[1]*v[3], u[2]*v[0] + u[3]*v[2], u[2]*v[1] + u[3]*v[3]}
		}
		t.pending[position] = u
		return nil
	}
	for _, position := range gate.Positions {
		if err := t.flush(position); err != nil {
			return err
		}
		t.joined[position] = true
	}
	var images [16]image
	for code := 1; code < len(images); code++ {
		var ok bool
		if images[code], ok = conjugate(gate.Matrix, 2, code); !ok {
			return fmt.Errorf("a gate on %s and %s is not Clifford", t.name(gate.Positions[0]),
				t.name(gate.Positions[1]))
		}
	}
	first, second := t.codes[gate.Positions[0]], t.codes[gate.Positions[1]]
	for i := range first {
		to := images[first[i]<<2|second[i]]
		first[i], second[i] = to.code>>2, to.code&3
		t.negative[i] = t.negative[i] != to.negative
	}
	return nil
}

func (t *tableau) name(position int) string { return fmt.Sprintf("q%d", len(t.codes)-1-position) }

// flush applies a qubit's pending gates. On a qubit that is still |0⟩, only the image of Z matters.
func (t *tableau) flush(position int) error {
	if t.pending[position] == nil {
		return nil
	}
	var images [4]image
	for code := 1; code < len(images); code++ {
		var ok bool
		if images[code], ok = conjugate(t.pending[position], 1, code); !ok && (t.joined[position] || code == codeZ) {
			return fmt.Errorf("a gate on %s is not Clifford", t.name(position))
		}
	}
	for i, code := range t.codes[position] {
		t.codes[position][i] = images[code].code
		t.negative[i] = t.negative[i] != images[code].negative
	}
	t.pending[position] = nil
	return nil
}

// action returns where the string of a code sends a basis state, and with what factor.
func action(code, index int) (int, complex128) {
	x, z := code&1|code>>1&2, code>>1&1|code>>2&2
	power := bits.OnesCount(uint(x&z)) + 2*bits.OnesCount(uint(z&index))
	return index ^ x, [4]complex128{1, 1i, -1, -1i}[power&3]
}

// conjugate expands U·P·Uᴴ in Pauli strings, and reports whether that leaves just one.
func conjugate(u []complex128, qubits, code int) (result image, ok bool) {
	n := 1 << qubits
	var product [4][4]complex128
	for from := range n {
		to, factor := action(code, from)
		for i := range n {
			for j := range n {
				product[i][j] += u[i*n+to] * factor * cmplx.Conj(u[j*n+from])
			}
		}
	}
	found := 0
	for candidate := range n * n {
		trace := 0.0
		for from := range n {
			to, factor := action(candidate, from)
			trace += real(factor * product[from][to])
		}
		if math.Abs(trace) > cliffordTolerance*float64(n) {
			result = image{uint8(candidate), trace < 0}
			found++
		}
	}
	return result, found == 1
}

func (t *tableau) rows() []row {
	rows := make([]row, len(t.codes))
	for i := range rows {
		term := pauli.Term{Coefficient: 1, Wide: pauli.NewWide(len(rows))}
		if t.negative[i] {
			term.Coefficient = -1
		}
		for position, codes := range t.codes {
			term.Set(position, codeLetters[codes[i]])
		}
		rows[i] = rowOf(term)
	}
	return rows
}

// shorteningPasses bounds the work on a scrambled state, which has no short generators to find.
const shorteningPasses = 4

// shorten multiplies a generator by another wherever that leaves it fewer letters.
// Those of a graph state, with one X each, stay as they are known.
func shorten(rows []row) []pauli.Term {
	weights, changed := make([]int, len(rows)), false
	for i, r := range rows {
		weights[i] = productWeight(r, identity(r.Qubits))
		changed = changed || overlap(r.X, r.X) != 1
	}
	for pass := 0; changed && pass < shorteningPasses; pass++ {
		changed = false
		for i := range rows {
			for j := range rows {
				if weight := productWeight(rows[i], rows[j]); i != j && weight < weights[i] {
					rows[i].multiply(rows[j])
					weights[i], changed = weight, true
				}
			}
		}
	}
	terms := make([]pauli.Term, len(rows))
	for i, r := range rows {
		terms[i] = r.term()
	}
	return terms
}

func productWeight(a, b row) (weight int) {
	for i := range a.X {
		weight += bits.OnesCount64((a.X[i] ^ b.X[i]) | (a.Z[i] ^ b.Z[i]))
	}
	return weight
}
