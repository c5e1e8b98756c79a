package estimate

import (
	"math/bits"

	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo/internal/model/counts"
)

// Each of these takes about half a second: bits of outcomes to score against
// stabilizers, and elements of a matrix product to multiply.
const (
	mostStabilizerBits  = 2e8
	mostProductElements = 2e8
)

// MayGiveFidelity is false where Fidelity is sure to find nothing. The coherence of GHZ shows only in a setting
// without Z. A target without stabilizers needs settings that were drawn for it, and those have Z on half of the
// qubits or more, where even ones have it on a third.
func (d *Data) MayGiveFidelity(ideal *target.State) bool {
	const leastDrawnShare = 0.4
	_, _, isGHZ := ideal.GHZ()
	if d.Unitaries != nil {
		return isGHZ || ideal.Stabilizers() != nil
	}
	words, withZ, fewest := pauli.Words(d.Width), 0, d.Width
	for setting := range d.Settings() {
		own := d.Width
		for _, word := range d.X[setting*words:][:words] {
			own -= bits.OnesCount64(word)
		}
		withZ, fewest = withZ+own, min(fewest, own)
	}
	if isGHZ {
		return fewest == 0
	}
	return ideal.Stabilizers() != nil || float64(withZ) > leastDrawnShare*float64(d.Settings()*d.Width)
}

// IsQuick reports whether Fidelity takes well under a second.
func (d *Data) IsQuick(ideal *target.State) bool {
	scores, width := float64(d.Starts[d.Settings()]), float64(d.Width)
	if counts.IsNoisy(d.Readout) {
		scores *= 1 + recalibrations
	}
	if _, _, isGHZ := ideal.GHZ(); isGHZ || ideal.Stabilizers() != nil {
		// Each distinct setting also costs an elimination among the generators.
		eliminations := float64(min(d.Settings(), mostSettings)) * width * width
		return max(scores*width, eliminations) <= mostStabilizerBits
	}
	sites, err := ideal.MatrixProduct()
	elements := 0
	for _, site := range sites {
		elements += len(site)
	}
	return err == nil && scores*float64(elements) <= mostProductElements
}
