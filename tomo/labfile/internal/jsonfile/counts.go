package jsonfile

import (
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// countsByBasis adds up the histograms of each basis, in the order of first mention.
type countsByBasis struct {
	histograms tally.Histograms
	// mentions counts the keys or circuits that named a basis.
	mentions int
	// marginal tells that extra bits were dropped, so equal outcomes need not be repeats.
	marginal bool
}

func (c *countsByBasis) histogramOf(line int, letters pauli.String) (*tally.Histogram, error) {
	c.mentions++
	histogram, err := c.histograms.Of(letters)
	if err != nil {
		return nil, fileerr.AtLine(line, "%w", err)
	}
	return histogram, nil
}

// readBasis reads one member of the map from basis to counts.
func (c *countsByBasis) readBasis(s *scanner, letters pauli.String) error {
	h, err := c.histogramOf(s.line, letters)
	if err != nil {
		return err
	}
	qubits := letters.Qubits()
	return readHistogram(s, func(entry countEntry) error {
		if !entry.fits(qubits) {
			return fileerr.AtLine(entry.line, "outcome %s has %d bits, but basis %q has %d qubits; "+
				"give one bit for each letter",
				fileerr.Quote(entry.key), entry.width, letters, qubits)
		}
		outcome := uint32(0)
		for i := range qubits {
			outcome |= entry.bit(i) << i
		}
		h.Add(outcome, entry.count)
		return nil
	})
}

func (c *countsByBasis) record() *measure.Counts {
	settings, repeatsOutcome := c.histograms.Settings()
	counts := &measure.Counts{Settings: settings}
	if c.mentions > len(settings) || repeatsOutcome && !c.marginal {
		counts.Notes = append(counts.Notes, "added up the counts that repeat a basis or an outcome")
	}
	return counts
}
