// Package tally adds up shots as they are read.
package tally

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// Histograms adds up counts that come in any order. Its zero value is empty.
type Histograms struct {
	byBasis map[pauli.String]*Histogram
	inOrder []*Histogram
	// latest was asked for last, and is most often the next one too.
	latest *Histogram
}

// Of returns the histogram of a basis, and starts one if the basis is new.
func (h *Histograms) Of(letters pauli.String) (*Histogram, error) {
	if h.latest == nil {
		h.byBasis = make(map[pauli.String]*Histogram)
	} else if h.latest.letters == letters {
		return h.latest, nil
	}
	histogram := h.byBasis[letters]
	if histogram == nil {
		basis, err := pauli.BasisOf(letters)
		if err != nil {
			return nil, fmt.Errorf("%w; name the axis along which each qubit was measured", err)
		}
		histogram = &Histogram{letters: letters, basis: basis}
		h.byBasis[letters], h.inOrder = histogram, append(h.inOrder, histogram)
	}
	h.latest = histogram
	return histogram, nil
}

// Relabel replaces every outcome by what relabel makes of it.
func (h *Histograms) Relabel(relabel func(outcome uint32) uint32) {
	for _, histogram := range h.inOrder {
		for i, b := range histogram.bins {
			histogram.bins[i].outcome = relabel(b.outcome)
		}
	}
}

// Settings empties the histograms into settings, in the order in which their bases
// first came. It reports whether any outcome of a basis was added more than once.
func (h *Histograms) Settings() (settings []measure.Setting, repeats bool) {
	settings = make([]measure.Setting, len(h.inOrder))
	for k, histogram := range h.inOrder {
		histogram.merge()
		n := len(histogram.bins)
		settings[k] = measure.Setting{Basis: histogram.basis, Outcomes: make([]uint32, n), Counts: make([]float64, n)}
		for i, b := range histogram.bins {
			settings[k].Outcomes[i], settings[k].Counts[i] = b.outcome, b.count
		}
		histogram.bins, repeats = nil, repeats || histogram.repeats
	}
	return settings, repeats
}

// Histogram holds the counts of one basis.
type Histogram struct {
	letters pauli.String
	basis   pauli.Basis
	bins    []bin
	repeats bool
}

type bin struct {
	outcome uint32
	count   float64
}

// Add counts further shots of an outcome. It merges repeats whenever the slice is full, so that memory follows the
// distinct outcomes and not the rows. Leaving as much room again as is in use
// keeps the sorting at O(log n) a row.
func (h *Histogram) Add(outcome uint32, count float64) {
	if len(h.bins) == cap(h.bins) {
		h.merge()
		h.bins = slices.Grow(h.bins, max(len(h.bins), 4))
	}
	h.bins = append(h.bins, bin{outcome, count})
}

func (h *Histogram) merge() {
	slices.SortFunc(h.bins, func(a, b bin) int { return cmp.Compare(a.outcome, b.outcome) })
	merged := h.bins[:0]
	for _, b := range h.bins {
		if last := len(merged) - 1; last >= 0 && merged[last].outcome == b.outcome {
			merged[last].count += b.count
			h.repeats = true
		} else {
			merged = append(merged, b)
		}
	}
	h.bins = merged
}
