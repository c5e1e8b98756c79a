package labfile

import (
	"cmp"
	"slices"

	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// histograms adds up counts that come in any order. Settings keep the order of
// their first rows.
type histograms struct {
	bases    letterColumn
	outcomes outcomeReader
	byBasis  map[pauli.String]*histogram
	settings []*histogram
	// current is that of the latest row, and most often of the next one too.
	current *histogram
	origin  measure.Origin
}

func newHistograms(basis table.Column) *histograms {
	return &histograms{
		bases:   letterColumn{column: basis, noun: "basis", alphabet: "X, Y or Z"},
		byBasis: make(map[pauli.String]*histogram),
	}
}

// forRow returns the histogram of the basis in the table's current row.
func (h *histograms) forRow(t *table.Table) (*histogram, error) {
	letters, err := h.bases.read(t)
	if err != nil {
		return nil, err
	}
	if h.current != nil && h.current.letters == letters {
		return h.current, nil
	}
	if h.current = h.byBasis[letters]; h.current == nil {
		basis, err := pauli.BasisOf(letters)
		if err != nil {
			return nil, t.Errorf("%w; name the axis along which each qubit was measured", err)
		}
		h.current = &histogram{letters: letters, basis: basis}
		h.byBasis[letters] = h.current
		h.settings = append(h.settings, h.current)
		h.outcomes.qubits = letters.Qubits()
	}
	return h.current, nil
}

// record ends the reading of t.
func (h *histograms) record(t *table.Table) (measure.Record, error) {
	if err := t.Err(); err != nil {
		return nil, err
	}
	counts := &measure.Counts{Settings: make([]measure.Setting, len(h.settings)), Origin: h.origin}
	if err := h.outcomes.finish(&counts.Origin); err != nil {
		return nil, err
	}
	repeats := false
	for k, s := range h.settings {
		for i := range s.bins {
			s.bins[i].outcome = h.outcomes.resolve(s.bins[i].outcome)
		}
		s.merge()
		setting := measure.Setting{Basis: s.basis, Outcomes: make([]uint32, len(s.bins)), Counts: make([]float64, len(s.bins))}
		for i, bin := range s.bins {
			setting.Outcomes[i], setting.Counts[i] = bin.outcome, bin.count
		}
		counts.Settings[k], s.bins, repeats = setting, nil, repeats || s.repeats
	}
	if repeats {
		counts.Notes = append(counts.Notes, "added up the rows that repeat a basis and an outcome")
	}
	return counts, nil
}

type histogram struct {
	letters pauli.String
	basis   pauli.Basis
	bins    []bin
	repeats bool
}

type bin struct {
	outcome uint32
	count   float64
}

// add merges repeats whenever the slice is full, so that memory follows the
// distinct outcomes and not the rows. Leaving as much room again as is in use
// keeps the sorting at O(log n) a row.
func (h *histogram) add(outcome uint32, count float64) {
	if len(h.bins) == cap(h.bins) {
		h.merge()
		h.bins = slices.Grow(h.bins, max(len(h.bins), 4))
	}
	h.bins = append(h.bins, bin{outcome, count})
}

func (h *histogram) merge() {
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
