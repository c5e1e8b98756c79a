package fidelity

import (
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Classes sorts the Pauli strings. Random settings must measure all strings of a class with
// the same chance. Class 0 is the identity, and a higher class is measured no more often.
type Classes interface {
	Count() int
	// Of takes the qubits on which a string has X or Y, and those on which it is not I.
	Of(flips, support uint32) int
}

// AllButIdentity suits a random sample of single strings.
type AllButIdentity struct{}

// Count implements Classes.
func (AllButIdentity) Count() int { return 2 }

// Of implements Classes.
func (AllButIdentity) Of(_, support uint32) int { return int(min(support, 1)) }

// ByWeight suits random settings, which measure a string on w qubits with the chance 3^(−w).
type ByWeight struct {
	Qubits int
	// diagonalApart gives the strings of I and Z classes of their own.
	diagonalApart bool
}

// ClassesOf returns the classes for settings of X, Y and Z. Where the populations hold much of a
// target, as in GHZ and W, they say nothing of its coherences, which dephasing takes alone.
func ClassesOf(target *mat.CDense) ByWeight {
	diagonal := 0.0
	for _, a := range cmat.Data(target) {
		p := real(a)*real(a) + imag(a)*imag(a)
		diagonal += p * p
	}
	return ByWeight{bits.TrailingZeros(uint(len(cmat.Data(target)))), diagonal >= threshold.DiagonalShare}
}

// Count implements Classes.
func (c ByWeight) Count() int { return 2*c.Qubits + 1 }

// Of implements Classes.
func (c ByWeight) Of(flips, support uint32) int {
	if c.diagonalApart && flips == 0 && support != 0 {
		return 2*bits.OnesCount32(support) - 1
	}
	return 2 * bits.OnesCount32(support)
}

// Totals returns the Weight and the Size of each class, over all strings. Beyond 12
// qubits they come from a sample, which moves an estimate by about 0.001.
func Totals(target *mat.CDense, classes Classes) []Term {
	const elements, fewest = 1 << 24, 128
	n, _ := target.Dims()
	sums, stripe := make([]Term, classes.Count()), make([]float64, n)
	hadamard := kron.Hadamard(bits.TrailingZeros(uint(n)))
	for _, drawn := range bloch.SampleStripes(target, max(fewest, elements/n)) {
		bloch.Stripe(stripe, target, drawn.Mask)
		hadamard.Apply(stripe)
		for z, ideal := range stripe {
			sums[classes.Of(drawn.Mask, drawn.Mask|uint32(z))].Add(TermOf(ideal, 0, drawn.Weight/float64(n)))
		}
	}
	return sums
}
