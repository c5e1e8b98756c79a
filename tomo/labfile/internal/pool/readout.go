package pool

import (
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// calibrationUse is one calibration, with the shots of data that it came with.
type calibrationUse struct {
	readout []measure.ReadoutError
	shots   float64
}

// joinReadout gives the pool of counts one calibration.
func joinReadout(parts []Part, all measure.Record) {
	*tally.ReadoutOf(all) = meanReadout(parts)
	if origin := all.Source(); !shareReadout(parts) {
		origin.Assumptions = append(origin.Assumptions, "the files do not share one readout calibration, "+
			"so the mean of theirs was used for all. If the readout changed, give --by file to fit each.")
	}
}

func (p Part) readout() []measure.ReadoutError { return *tally.ReadoutOf(p.Record) }

// shareReadout reports whether all parts have the same readout rates, or none has any.
func shareReadout(parts []Part) bool {
	sameRates := func(a, b measure.ReadoutError) bool { return a.P1Given0 == b.P1Given0 && a.P0Given1 == b.P0Given1 }
	return !slices.ContainsFunc(parts, func(part Part) bool {
		return !slices.EqualFunc(part.readout(), parts[0].readout(), sameRates)
	})
}

// meanReadout averages the calibrations by the shots of their data. Files that
// repeat a calibration share its noise, so it counts as one.
func meanReadout(parts []Part) []measure.ReadoutError {
	var uses []calibrationUse
	total := 0.0
	for _, part := range parts {
		if part.readout() == nil {
			continue
		}
		k := slices.IndexFunc(uses, func(u calibrationUse) bool { return slices.Equal(u.readout, part.readout()) })
		if k < 0 {
			k, uses = len(uses), append(uses, calibrationUse{readout: part.readout()})
		}
		uses[k].shots += tally.ShotsOf(part.Record)
		total += tally.ShotsOf(part.Record)
	}
	if len(uses) == 0 {
		return nil
	}
	readout := slices.Clone(uses[0].readout)
	if len(uses) == 1 {
		return readout
	}
	for position := range readout {
		var up, down meanRate
		for _, use := range uses {
			e := use.readout[position]
			up.add(use.shots/total, e.P1Given0, e.Shots0)
			down.add(use.shots/total, e.P0Given1, e.Shots1)
		}
		readout[position] = measure.ReadoutError{
			P1Given0: up.rate, P0Given1: down.rate, Shots0: up.shots(), Shots1: down.shots(),
		}
	}
	return readout
}

// meanRate is the mean p = Σ wᵢpᵢ of independent rates from Nᵢ shots, with Σ wᵢ = 1.
type meanRate struct {
	rate, weight float64
	// variance is Σ wᵢ²pᵢ(1 − pᵢ)/Nᵢ, and inverseShots is Σ wᵢ²/Nᵢ. Exact rates add to neither.
	variance, inverseShots float64
}

func (m *meanRate) add(weight, rate, shots float64) {
	m.weight += weight
	m.rate += weight / m.weight * (rate - m.rate)
	if shots > 0 {
		m.variance += weight * weight * rate * (1 - rate) / shots
		m.inverseShots += weight * weight / shots
	}
}

// shots returns the N for which p(1 − p)/N is the variance of the mean.
func (m *meanRate) shots() float64 {
	switch {
	case m.variance > 0:
		return min(m.rate*(1-m.rate)/m.variance, tally.MaxCount)
	case m.inverseShots > 0:
		// The limit of equal rates: a calibration that saw no error is not exact.
		return min(1/m.inverseShots, tally.MaxCount)
	}
	return 0
}
