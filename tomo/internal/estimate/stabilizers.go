package estimate

import (
	"context"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
)

// A stabilizer state is the one in which all generators read +1. So 1 − F is at most the sum of the
// chances that each of some tests fails, if together they check a set of generators, and at least
// the largest of those chances. A test may be one generator, or all that one setting measures.

// stabilizerBound returns nil unless the settings measure stabilizers that generate all.
func (d *Data) stabilizerBound(ctx context.Context, ideal *target.State, generators []pauli.Term) *Fidelity {
	const lack = "the settings give only a bound; qtomo plan --target chooses ones that give a value"
	var bound *Fidelity
	// Each generator by itself pools all the settings that measure it, as single shots need.
	if sums, err := d.sums(ctx, []measure.Observable{{Terms: generators}}); err == nil {
		s, count := sums[0], float64(len(generators))
		bound = bounded(1-(count-s.value)/2, s.variance/4, (1+s.value/count)/2, s.variance/(4*count*count), Generators,
			lack)
	}
	tests := d.chooseTests(ctx, ideal, generators)
	if tests == nil {
		return bound
	}
	low, variance, worst := 1.0, 0.0, mean{}
	for k, t := range tests {
		rng := sample.Stream(d.Seed, k)
		passed := d.meanOver(t.settings, func(outcome pauli.Bits) float64 { return d.passes(t, outcome, rng) })
		low, variance = low-(1-passed.value()), variance+passed.cautiousVariance(1)
		if k == 0 || passed.value() < worst.value() {
			worst = passed
		}
	}
	// The worst of many reads low by chance, and the variance of all allows for that.
	return Better(bound, bounded(low, variance, worst.value(), variance, Generators, lack))
}

// test checks some stabilizers in the shots of one basis.
type test struct {
	settings []int
	// Each check is a parity that must have a sign.
	supports []pauli.Bits
	signs    []float64
}

// passes estimates the projector on all checks. With readout errors it is the mean of their products, over a sample.
func (d *Data) passes(t test, outcome pauli.Bits, rng *rand.Rand) float64 {
	if d.Readout == nil {
		for i, support := range t.supports {
			odd := 0
			for word := range support {
				odd += bits.OnesCount64(support[word] & outcome[word])
			}
			if (odd%2 == 0) != (t.signs[i] > 0) {
				return 0
			}
		}
		return 1
	}
	const products = 16
	total, product := 0.0, pauli.NewWide(d.Width)
	for range products {
		clear(product.Z)
		sign := 1.0
		for i, support := range t.supports {
			if rng.Uint32()&1 == 1 {
				sign *= t.signs[i]
				xor(product.Z, support)
			}
		}
		total += sign * d.parity(outcome, product.Support())
	}
	return total / products
}

func xor(into, other pauli.Bits) {
	for word := range into {
		into[word] ^= other[word]
	}
}

// chooseTests takes the settings that measure most stabilizers first, and from each those that are new.
// Only the settings decide, never their outcomes. It returns nil if they do not generate all.
func (d *Data) chooseTests(ctx context.Context, ideal *target.State, generators []pauli.Term) (tests []test) {
	groups := d.distinctSettings()
	// Each setting costs an elimination among all generators.
	const mostWork = 4e9
	if float64(len(groups))*squared(float64(d.Width))*float64(pauli.Words(d.Width)) > mostWork {
		return nil
	}
	products, order := make([][]pauli.Bits, len(groups)), make([]int, len(groups))
	parallel.For(d.Threads, len(groups), func(_, k int) {
		if order[k] = k; ctx.Err() == nil {
			products[k] = measuredProducts(generators, d.Letters(groups[k][0]))
		}
	})
	slices.SortStableFunc(order, func(a, b int) int { return len(products[b]) - len(products[a]) })
	var checked span
	for _, k := range order {
		t := test{settings: groups[k]}
		for _, factors := range products[k] {
			if !checked.add(slices.Clone(factors), nil) {
				continue
			}
			s := pauli.NewWide(d.Width)
			for i, g := range generators {
				if factors.At(i) == 1 {
					xor(s.X, g.X)
					xor(s.Z, g.Z)
				}
			}
			t.signs = append(t.signs, ideal.Expectation(s))
			for word := range s.Z {
				s.Z[word] |= s.X[word]
			}
			t.supports = append(t.supports, s.Z)
		}
		if t.supports != nil {
			tests = append(tests, t)
		}
	}
	if len(checked) < len(generators) {
		return nil
	}
	return tests
}

// measuredProducts returns a basis of the products of generators that a setting measures, each as the
// set of its factors. Such a product commutes with the setting's letter on every qubit.
func measuredProducts(generators []pauli.Term, setting pauli.Wide) (products []pauli.Bits) {
	var clashes span
	for i, g := range generators {
		clash, factors := make(pauli.Bits, len(g.X)), make(pauli.Bits, len(g.X))
		for word := range clash {
			clash[word] = g.X[word]&setting.Z[word] ^ g.Z[word]&setting.X[word]
		}
		if factors.Flip(i); !clashes.add(clash, factors) {
			products = append(products, factors)
		}
	}
	return products
}

// span holds independent vectors of bits, each with a pivot that no later one has.
type span []spanRow

type spanRow struct {
	pivot         int
	vector, label pauli.Bits
}

// add reduces a vector in place, and its label, which may be nil, with it. It reports whether the vector was new.
func (s *span) add(vector, label pauli.Bits) bool {
	for _, row := range *s {
		if vector.At(row.pivot) == 1 {
			xor(vector, row.vector)
			xor(label, row.label)
		}
	}
	word := slices.IndexFunc(vector, func(w uint64) bool { return w != 0 })
	if word >= 0 {
		*s = append(*s, spanRow{64*word + bits.TrailingZeros64(vector[word]), vector, label})
	}
	return word >= 0
}
