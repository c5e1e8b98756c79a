package noise

import (
	"math"

	"github.com/qtomo/qtomo/pauli"
)

// A channel is linear in its rates in these coordinates:
//
//   - the floor, which is no part of a channel but is fitted with it;
//   - for each qubit the rate g of its damping, where the chance is 1 − e^(−g);
//   - for each site a term α of ln λ, and for each pair of sites a term β.
//
// Damping also shrinks X and Y by e^(−g/2), which counts under α.
type coordinates struct{ qubits int }

// FloorCoordinate is the place of the floor.
const FloorCoordinate = 0

func (c coordinates) damping(position int) int { return 1 + position }

func (c coordinates) single(s site) int { return 1 + c.qubits + 3*s.position + int(s.letter) - 1 }

// pair takes the left site first.
func (c coordinates) pair(a, b site) int {
	return c.count(false) + 9*(b.position*(b.position-1)/2+a.position) + 3*int(a.letter) + int(b.letter) - 4
}

func (c coordinates) count(pairs bool) int {
	if pairs {
		return 1 + 4*c.qubits + 9*c.qubits*(c.qubits-1)/2
	}
	return 1 + 4*c.qubits
}

// effect is what a rate of 1 adds to a coordinate.
type effect struct {
	coordinate int
	amount     float64
}

func (c coordinates) ofDamping(position int) []effect {
	return []effect{
		{c.damping(position), 1}, {c.single(site{position, letterX}), -0.5}, {c.single(site{position, letterY}), -0.5},
	}
}

// ofError uses that an error on two sites anticommutes with a string if a + b − 2ab
// is 1, where a and b say whether it does at each site.
func (c coordinates) ofError(sites []site) (effects []effect) {
	var opposed [2][]site
	for i, s := range sites {
		for _, other := range axes {
			if other != s.letter {
				opposed[i] = append(opposed[i], site{s.position, other})
				effects = append(effects, effect{c.single(site{s.position, other}), -2})
			}
		}
	}
	for _, a := range opposed[0] {
		for _, b := range opposed[1] {
			effects = append(effects, effect{c.pair(a, b), 4})
		}
	}
	return effects
}

// Form is a channel, ready to be applied. It never changes.
type Form struct {
	coordinates
	// factors holds e to the power of each coordinate.
	factors  []float64
	hasPairs bool
}

// NewForm takes a channel that Check accepts.
func NewForm(c Channel, qubits int) *Form {
	f := &Form{coordinates: coordinates{qubits}}
	f.factors = make([]float64, f.count(true))
	add := func(rate float64, effects []effect) {
		for _, e := range effects {
			f.factors[e.coordinate] += rate * e.amount
		}
	}
	for position, chance := range c.Damping {
		add(-math.Log1p(-chance), f.ofDamping(position))
	}
	for _, e := range c.Errors {
		add(min(e.Rate, MaxRate), f.ofError(sitesOf(nil, e.Operator)))
		f.hasPairs = f.hasPairs || e.Rate > 0 && e.Operator.Weight() == 2
	}
	for i, exponent := range f.factors {
		f.factors[i] = math.Exp(exponent)
	}
	return f
}

func (f *Form) singleFactor(s site) float64 {
	if s.letter == letterI {
		return 1
	}
	return f.factors[f.single(s)]
}

func (f *Form) pairFactor(a, b site) float64 {
	if a.letter == letterI || b.letter == letterI {
		return 1
	}
	return f.factors[f.pair(a, b)]
}

// Factor returns λ of a string. It is all that a channel without damping does.
func (f *Form) Factor(p pauli.String) float64 {
	var room [pauli.MaxQubits]int
	factor := 1.0
	for _, coordinate := range Coordinates(room[:0], p, f.hasPairs) {
		factor *= f.factors[coordinate]
	}
	return factor
}

// Coordinates appends to dst those whose sum is ln λ of a string, with or without the terms of pairs.
func Coordinates(dst []int, p pauli.String, pairs bool) []int {
	var room [pauli.MaxQubits]site
	c, sites := coordinates{p.Qubits()}, sitesOf(room[:0], p)
	for i, b := range sites {
		dst = append(dst, c.single(b))
		for j := 0; pairs && j < i; j++ {
			dst = append(dst, c.pair(sites[j], b))
		}
	}
	return dst
}
