package labfile

import (
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// jsonCounts adds up the histograms of each basis, in the order of first mention.
type jsonCounts struct {
	byBasis  map[pauli.String]*histogram
	settings []*histogram
	repeats  bool
	// marginal tells that extra bits were dropped, so equal outcomes need not be repeats.
	marginal bool
}

func (c *jsonCounts) histogramOf(line int, letters pauli.String) (*histogram, error) {
	if h, ok := c.byBasis[letters]; ok {
		c.repeats = true
		return h, nil
	}
	basis, err := pauli.BasisOf(letters)
	if err != nil {
		return nil, fileerr.AtLine(line, "%w; name the axis along which each qubit was measured", err)
	}
	if c.byBasis == nil {
		c.byBasis = make(map[pauli.String]*histogram)
	}
	h := &histogram{letters: letters, basis: basis}
	c.byBasis[letters], c.settings = h, append(c.settings, h)
	return h, nil
}

// readBasis reads one member of the map from basis to counts.
func (c *jsonCounts) readBasis(s *jsonScanner, letters pauli.String) error {
	h, err := c.histogramOf(s.line, letters)
	if err != nil {
		return err
	}
	qubits := letters.Qubits()
	return readJSONHistogram(s, func(entry jsonCount) error {
		if !entry.fits(qubits) {
			return fileerr.AtLine(entry.line, "outcome %s has %d bits, but basis %q has %d qubits; give one bit for each letter",
				fileerr.Quote(entry.key), entry.width, letters, qubits)
		}
		outcome := uint32(0)
		for i := range qubits {
			outcome |= entry.bit(i) << i
		}
		h.add(outcome, entry.count)
		return nil
	})
}

func (c *jsonCounts) record() *measure.Counts {
	counts := &measure.Counts{Settings: make([]measure.Setting, len(c.settings))}
	for k, h := range c.settings {
		h.merge()
		setting := measure.Setting{Basis: h.basis, Outcomes: make([]uint32, len(h.bins)), Counts: make([]float64, len(h.bins))}
		for i, b := range h.bins {
			setting.Outcomes[i], setting.Counts[i] = b.outcome, b.count
		}
		counts.Settings[k], h.bins, c.repeats = setting, nil, c.repeats || h.repeats && !c.marginal
	}
	if c.repeats {
		counts.Notes = append(counts.Notes, "added up the counts that repeat a basis or an outcome")
	}
	return counts
}
