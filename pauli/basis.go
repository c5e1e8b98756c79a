package pauli

import (
	"errors"
	"math"
	"math/cmplx"
	"strings"
)

// Unitary is a gate on one qubit, indexed by row and column. It is applied
// before a measurement along Z, so row s is the bra of outcome s.
type Unitary [2][2]complex128

// Axis returns the Bloch vector (x, y, z) of outcome 0.
func (g Unitary) Axis() [3]float64 {
	a, b := g[0][0], g[0][1]
	coherence := 2 * a * cmplx.Conj(b)
	return [3]float64{real(coherence), imag(coherence), real(a*cmplx.Conj(a) - b*cmplx.Conj(b))}
}

// Basis is a measurement setting: X, Y, Z or any Unitary on each qubit.
// Outcome 0 of a letter is its +1 eigenvector.
type Basis struct {
	letters   String
	unitaries []Unitary
}

// ParseBasis reads a string of the letters X, Y and Z, in either case.
func ParseBasis(text string) (Basis, error) {
	for position, letter := range text {
		if !strings.ContainsRune("XYZxyz", letter) {
			return Basis{}, invalid("letter %q at position %d is not X, Y or Z", letter, position)
		}
	}
	s, err := Parse(text)
	return Basis{letters: s}, err
}

// BasisOf returns the basis that measures each letter of s, which must not hold I.
func BasisOf(s String) (Basis, error) {
	if s.Weight() != s.Qubits() || s.Qubits() == 0 {
		return Basis{}, invalid("basis %q must have X, Y or Z on every qubit", s)
	}
	return Basis{letters: s}, nil
}

// unitaryTolerance admits gates stored in single precision or with four digits.
const unitaryTolerance = 1e-3

// NewBasis returns the basis that applies one gate to each qubit, leftmost
// first. Rounding errors of up to 10⁻³ in a gate are removed; a gate further
// from unitary is refused.
func NewBasis(gates []Unitary) (Basis, error) {
	if err := checkQubits(len(gates)); err != nil {
		return Basis{}, err
	}
	exact := make([]Unitary, len(gates))
	for position, gate := range gates {
		var err error
		if exact[position], err = gate.rounded(); err != nil {
			return Basis{}, invalid("the gate at position %d %w", position, err)
		}
	}
	return Basis{unitaries: exact}, nil
}

// rounded returns the exact unitary with the direction of g's first row and
// the phase of its determinant.
func (g Unitary) rounded() (Unitary, error) {
	top := math.Hypot(cmplx.Abs(g[0][0]), cmplx.Abs(g[0][1]))
	bottom := math.Hypot(cmplx.Abs(g[1][0]), cmplx.Abs(g[1][1]))
	overlap := cmplx.Abs(g[0][0]*cmplx.Conj(g[1][0]) + g[0][1]*cmplx.Conj(g[1][1]))
	defect := max(math.Abs(top-1), math.Abs(bottom-1), overlap)
	if math.IsNaN(defect) || defect > unitaryTolerance {
		return g, errors.New("is not unitary: its rows must be orthogonal and of length 1")
	}
	a, b := g[0][0]/complex(top, 0), g[0][1]/complex(top, 0)
	det := g[0][0]*g[1][1] - g[0][1]*g[1][0]
	det /= complex(cmplx.Abs(det), 0)
	return Unitary{{a, b}, {-det * cmplx.Conj(b), det * cmplx.Conj(a)}}, nil
}

// Qubits returns the number of qubits that the basis measures.
func (b Basis) Qubits() int { return max(b.letters.Qubits(), len(b.unitaries)) }

// Letters returns the basis as a Pauli string. ok is false for a basis from NewBasis.
func (b Basis) Letters() (s String, ok bool) { return b.letters, b.unitaries == nil }

// Unitary returns the gate at a position, counted from 0 at the left.
func (b Basis) Unitary(position int) Unitary {
	if b.unitaries != nil {
		return b.unitaries[position]
	}
	const h = 1 / math.Sqrt2
	switch b.letters.letter(position) {
	case 'X':
		return Unitary{{h, h}, {h, -h}}
	case 'Y':
		return Unitary{{h, -h * 1i}, {h, h * 1i}}
	default:
		return Unitary{{1, 0}, {0, 1}}
	}
}

// String returns the letters, or a U for each qubit of a basis from NewBasis.
func (b Basis) String() string {
	if b.unitaries != nil {
		return strings.Repeat("U", len(b.unitaries))
	}
	return b.letters.String()
}
