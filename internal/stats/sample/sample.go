// Package sample draws the outcomes of simulated measurements.
package sample

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Histogram draws the outcomes of one setting. Its slices are scratch space.
type Histogram struct {
	rng        *rand.Rand
	cumulative []float64
	outcomes   []uint32
	counts     []float64
}

// Draw returns a multinomial sample from the weights p, which it overwrites.
// The shots are divided between the two halves of the outcomes, and so on down
// wherever any land: at most len(p) binomial draws, however many shots there are.
func (h *Histogram) Draw(rng *rand.Rand, p []float64, shots int64) (outcomes []uint32, counts []float64) {
	sum := 0.0
	for i, weight := range p {
		if weight > 0 { // Rounding may leave an impossible outcome just below 0.
			sum += weight
		}
		p[i] = sum
	}
	h.rng, h.cumulative, h.outcomes, h.counts = rng, p, h.outcomes[:0], h.counts[:0]
	h.divide(0, len(p), 0, shots)
	return slices.Clone(h.outcomes), slices.Clone(h.counts)
}

// divide places shots in [from, to), given the weight below from.
func (h *Histogram) divide(from, to int, below float64, shots int64) {
	if shots == 0 {
		return
	}
	if to-from == 1 {
		h.outcomes, h.counts = append(h.outcomes, uint32(from)), append(h.counts, float64(shots))
		return
	}
	middle := (from + to) / 2
	split := h.cumulative[middle-1]
	left := Binomial(h.rng, shots, (split-below)/(h.cumulative[to-1]-below))
	h.divide(from, middle, below, left)
	h.divide(middle, to, split, shots-left)
}

const (
	// fewTrials are cheaper to draw one by one than through a logarithm.
	fewTrials = 8
	// smallMean is about where a search from 0 costs as much as a Beta draw.
	smallMean = 24
)

// Binomial returns how many of trials uniform numbers fall below p.
func Binomial(rng *rand.Rand, trials int64, p float64) int64 {
	switch {
	case trials == 0 || !(p > 0):
		return 0
	case p > 0.5:
		return trials - Binomial(rng, trials, 1-p)
	case trials <= fewTrials:
		var successes int64
		for range trials {
			if rng.Float64() < p {
				successes++
			}
		}
		return successes
	case float64(trials)*p < smallMean:
		return binomialByInversion(rng, trials, p)
	}
	// The k-th smallest of the numbers is Beta(k, trials+1−k), and the others are
	// uniform on either side of it. With k at the mean, what remains to be drawn
	// has about the square root of that mean, so a few steps do for any size.
	k := int64(float64(trials) * p)
	x := distuv.Beta{Alpha: float64(k), Beta: float64(trials + 1 - k), Src: rng}.Rand()
	if x < p {
		return k + Binomial(rng, trials-k, (p-x)/(1-x))
	}
	return Binomial(rng, k-1, p/x)
}

func binomialByInversion(rng *rand.Rand, trials int64, p float64) int64 {
	odds, none := p/(1-p), math.Exp(float64(trials)*math.Log1p(-p))
	// The rounded masses may add up to just under the uniform number; then draw again.
	for {
		rest := rng.Float64()
		for k, mass := int64(0), none; mass > 0; k++ {
			if rest < mass {
				return k
			}
			rest -= mass
			mass *= odds * float64(trials-k) / float64(k+1)
		}
	}
}

// Stream returns the random numbers of one setting, so that they do not depend
// on which thread takes it.
func Stream(seed uint64, setting int) *rand.Rand {
	// PCG takes its seed as the raw state, and neighbouring states stay related.
	high := scramble(seed)
	return rand.New(rand.NewPCG(high, scramble(high+uint64(setting))))
}

// scramble is one step of SplitMix64, a bijection in which every input bit
// reaches every output bit.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
