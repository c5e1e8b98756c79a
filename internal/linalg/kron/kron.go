// Package kron applies Kronecker products of real 2 × 2 matrices to vectors, in
// O(n·log n) and in an order that suits the caches.
package kron

import (
	"math/bits"
	"slices"

	"github.com/qtomo/qtomo/internal/linalg/simd"
)

// Network is a set of butterflies with unit diagonal, each on its own index bit.
// They commute, so they are grouped into sweeps and run depth first: most sweeps
// then touch a range that is already in the cache.
type Network struct{ sweeps []simd.Sweep }

// leafFloats is the size of a range that stays in the first cache.
const leafFloats = 2048

// Reset removes all butterflies.
func (n *Network) Reset() { n.sweeps = n.sweeps[:0] }

// Add joins the butterfly (a + upper·b, lower·a + b) on pairs that stand stride
// floats apart. Strides must descend from one call to the next.
func (n *Network) Add(stride int, upper, lower float64) {
	if len(n.sweeps) == 0 || n.sweeps[len(n.sweeps)-1].Levels == simd.MaxShears {
		n.sweeps = append(n.sweeps, simd.Sweep{})
	}
	sweep := &n.sweeps[len(n.sweeps)-1]
	sweep.Strides[sweep.Levels], sweep.Factors[sweep.Levels] = stride, [2]float64{upper, lower}
	sweep.Levels++
}

// Sweeps returns the butterflies, for a caller that orders the work itself.
func (n *Network) Sweeps() []simd.Sweep { return n.sweeps }

// Run applies the network to data. Each small range [from, to) is passed to
// first before any butterfly touches it, and to last once all have; either may be nil.
func (n *Network) Run(tier simd.Tier, data []float64, first, last func(from, to int)) {
	run(tier, n.sweeps, data, 0, len(data), first, last)
}

func run(tier simd.Tier, sweeps []simd.Sweep, data []float64, from, to int, first, last func(from, to int)) {
	if to-from <= leafFloats {
		if first != nil {
			first(from, to)
		}
		for i := range sweeps {
			tier.Shear(data[from:to], &sweeps[i])
		}
		if last != nil {
			last(from, to)
		}
		return
	}
	if len(sweeps) == 0 || 2*sweeps[0].Strides[0] < to-from {
		middle := (from + to) / 2
		run(tier, sweeps, data, from, middle, first, last)
		run(tier, sweeps, data, middle, to, first, last)
		return
	}
	if first != nil {
		run(tier, sweeps[1:], data, from, to, first, nil)
		tier.Shear(data[from:to], &sweeps[0])
		if last != nil {
			run(tier, nil, data, from, to, nil, last)
		}
		return
	}
	tier.Shear(data[from:to], &sweeps[0])
	run(tier, sweeps[1:], data, from, to, nil, last)
}

// Product is a Kronecker product, ready to be applied. It is safe for concurrent use.
type Product struct {
	tier    simd.Tier
	network Network
	mix     simd.LaneMix
	// The diagonal that the butterflies leave out is outer ⊗ inner.
	inner, outer []float64
}

const innerBits = 6

// New prepares the product of factors, leftmost in the highest index bit. No
// factor may have a zero on its diagonal.
func New(factors [][2][2]float64) *Product {
	p := new(Product)
	p.Set(factors)
	return p
}

// Set is New, in the memory that p already has.
func (p *Product) Set(factors [][2][2]float64) {
	p.tier, p.inner, p.outer = TierFor(simd.Active(), 1<<len(factors)), append(p.inner[:0], 1), append(p.outer[:0], 1)
	p.network.Reset()
	laneBits := bits.TrailingZeros(uint(p.tier.Lanes()))
	for position, m := range factors {
		bit := len(factors) - 1 - position
		scale := [2]float64{m[0][0], m[1][1]}
		if bit < laneBits {
			p.mix.Set(bit, m)
			scale = [2]float64{1, 1}
		} else if m[0][1] != 0 || m[1][0] != 0 {
			p.network.Add(1<<bit, m[0][1]/m[1][1], m[1][0]/m[0][0])
		}
		if bit < innerBits {
			p.inner = Extend(p.inner, scale)
		} else {
			p.outer = Extend(p.outer, scale)
		}
	}
}

// TierFor returns tier, or the portable one if n entries do not fill two of its vectors.
func TierFor(tier simd.Tier, n int) simd.Tier {
	if n < 2*tier.Lanes() {
		return simd.Portable
	}
	return tier
}

// Extend returns diagonal ⊗ factor, in diagonal's memory if it has room.
func Extend[T float64 | complex128](diagonal []T, factor [2]T) []T {
	size := len(diagonal)
	diagonal = append(diagonal, diagonal...)
	for i := size - 1; i >= 0; i-- {
		diagonal[2*i], diagonal[2*i+1] = diagonal[i]*factor[0], diagonal[i]*factor[1]
	}
	return diagonal
}

// Apply multiplies v by the product, in place.
func (p *Product) Apply(v []float64) {
	p.network.Run(p.tier, v, func(from, to int) {
		p.tier.ScaleAndMix(v[from:to], p.outer[from>>innerBits:], p.inner, &p.mix)
	}, nil)
}

// Apply multiplies v in place by the product of factors.
func Apply(v []float64, factors [][2][2]float64) { New(factors).Apply(v) }

// Hadamard returns the Walsh-Hadamard transform (−1)^|i∧j| on 2^qubits entries.
func Hadamard(qubits int) *Product {
	return New(slices.Repeat([][2][2]float64{{{1, 1}, {1, -1}}}, qubits))
}
