// Package noise is the local noise of a device: independent Pauli errors on qubits
// and on pairs, followed by the damping of each qubit toward |0⟩.
//
// An error Q of rate r acts with the chance (1 − e^(−2r))/2. So the errors multiply the
// expectation of a Pauli string P by λ = exp(−2·Σ r), over the Q that anticommute with P.
package noise

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/pauli"
)

// Channel lists local noise. Its zero value is no noise.
type Channel struct {
	// Damping is the chance that |1⟩ decays to |0⟩ at each position, below 1. It may be nil.
	Damping []float64
	// Errors act before the damping.
	Errors []Error
}

// Error is a Pauli error on one qubit or two.
type Error struct {
	Operator pauli.String
	// Rate is r, where the error acts with the chance (1 − e^(−2r))/2.
	Rate float64
}

// MaxRate leaves 0.25% of what an error acts on, and keeps every factor within range.
const MaxRate = 3

// Line returns the noise of like qubits on a line. Each decays and suffers Z with its own
// chance, and each of the nine errors on two neighbours has a ninth of pairErrors.
func Line(qubits int, damping, dephasing, pairErrors float64) Channel {
	c := Channel{Damping: slices.Repeat([]float64{damping}, qubits)}
	add := func(chance float64, sites ...site) {
		if chance > 0 {
			c.Errors = append(c.Errors, Error{operatorOf(qubits, sites), -math.Log1p(-2*chance) / 2})
		}
	}
	for position := range qubits {
		add(dephasing, site{position, letterZ})
		for i := 0; i < 9 && position > 0; i++ {
			add(pairErrors/9, site{position - 1, axes[i/3]}, site{position, axes[i%3]})
		}
	}
	return c
}

// Check says what is wrong with a channel for so many qubits.
func Check(c Channel, qubits int) error {
	if c.Damping != nil && len(c.Damping) != qubits {
		return fmt.Errorf("the damping has %d entries for %d qubits", len(c.Damping), qubits)
	}
	for position, chance := range c.Damping {
		if !(chance >= 0 && chance < 1) {
			return fmt.Errorf("the damping at position %d is %g, but must be at least 0 and below 1", position, chance)
		}
	}
	for _, e := range c.Errors {
		if weight := e.Operator.Weight(); e.Operator.Qubits() != qubits || weight < 1 || weight > 2 {
			return fmt.Errorf("the error %s does not act on one or two of %d qubits", e.Operator, qubits)
		}
		if !(e.Rate >= 0) || math.IsInf(e.Rate, 0) {
			return fmt.Errorf("the error %s has the rate %g, not a finite number of at least 0", e.Operator, e.Rate)
		}
	}
	return nil
}

// IsNone reports whether a channel changes no state.
func IsNone(c Channel) bool {
	return floats.Sum(c.Damping) == 0 && !slices.ContainsFunc(c.Errors, func(e Error) bool { return e.Rate > 0 })
}

// Marginal returns the channel that the qubits at some positions see, in that order.
func Marginal(c Channel, keep []int) (kept Channel) {
	for _, position := range keep {
		if c.Damping != nil {
			kept.Damping = append(kept.Damping, c.Damping[position])
		}
	}
	for _, e := range c.Errors {
		var part []site
		for _, s := range sitesOf(nil, e.Operator) {
			if position := slices.Index(keep, s.position); position >= 0 {
				part = append(part, site{position, s.letter})
			}
		}
		if part != nil {
			kept.Errors = append(kept.Errors, Error{operatorOf(len(keep), part), e.Rate})
		}
	}
	return kept
}

// OnLast returns the channel that acts on the last of so many qubits as c does, and leaves the others alone.
func OnLast(c Channel, qubits int) (wide Channel) {
	if c.Damping != nil {
		wide.Damping = append(make([]float64, qubits-len(c.Damping)), c.Damping...)
	}
	for _, e := range c.Errors {
		x, z := e.Operator.Masks()
		// Masks that fit fewer qubits cannot be refused.
		e.Operator, _ = pauli.FromMasks(qubits, x, z)
		wide.Errors = append(wide.Errors, e)
	}
	return wide
}

// letter is a Pauli matrix.
type letter uint8

const (
	letterI letter = iota
	letterX
	letterY
	letterZ
)

var axes = [3]letter{letterX, letterY, letterZ}

// site is a letter other than I, at a position.
type site struct {
	position int
	letter   letter
}

// sitesOf appends the sites of a string to dst, from the left.
func sitesOf(dst []site, p pauli.String) []site {
	x, z := p.Masks()
	for rest := x | z; rest != 0; {
		bit := bits.Len32(rest) - 1
		dst = append(dst, site{p.Qubits() - 1 - bit, letter(2*(z>>bit&1) | (x^z)>>bit&1)})
		rest &^= 1 << bit
	}
	return dst
}

func operatorOf(qubits int, sites []site) pauli.String {
	var x, z uint32
	for _, s := range sites {
		bit := qubits - 1 - s.position
		x |= uint32(s.letter^s.letter>>1) & 1 << bit
		z |= uint32(s.letter>>1) << bit
	}
	// Positions below the width cannot be refused.
	operator, _ := pauli.FromMasks(qubits, x, z)
	return operator
}
