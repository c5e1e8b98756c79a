package tomo

import (
	"slices"

	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Quote says what to report as the fidelity.
type Quote string

const (
	// QuoteDirect is the fidelity from the data alone.
	QuoteDirect Quote = "direct_fidelity"
	// QuoteFitted is the fidelity of the fit.
	QuoteFitted Quote = "fidelity"
	// QuoteInterval says that no single number is sound, but only the fidelity's interval.
	QuoteInterval Quote = "interval"
)

func (r *Result) hasSharpDirect() bool {
	return r.DirectFidelityStderr != nil && *r.DirectFidelityStderr <= threshold.QuotableError
}

// Undetermined reports whether the data leave a chain open. Its fitted figures are then those of one state among
// many, and only their intervals may be quoted. A warning says why.
func (r *Result) Undetermined() bool { return r.Diagnostics.Chain != nil && r.Diagnostics.Chain.Open }

// leavesOpen reports whether no replica can bound a figure.
func (r *Result) leavesOpen() bool { return r.Undetermined() || r.Warns(WarnIncomplete) }

// doubtsTheFit reports whether a warning speaks against the fitted figures.
func (r *Result) doubtsTheFit() bool {
	return r.Undetermined() || slices.ContainsFunc(r.Warnings, func(w Warning) bool {
		return w.Code != WarnAssumed && w.Code != WarnNoStatistics
	})
}

// Advice returns which fidelity belongs in a paper, and a phrase that names it and says why.
// Both are empty where there was no target.
func (r *Result) Advice() (Quote, string) {
	if r.Fidelity == nil {
		return "", ""
	}
	direct, stderr, basis := r.DirectFidelity, r.DirectFidelityStderr, "the data alone"
	if r.Diagnostics.Readout {
		basis = "the data and the readout model alone"
	}
	bounds, bounded := r.Intervals[KeyFidelity]
	switch {
	case direct != nil && stderr != nil && max(*direct-1, -*direct) > threshold.OutOfRangeSigmas**stderr && bounded:
		return QuoteInterval, "the interval, with care: the direct fidelity is out of range, so look for a fault"
	case bounded && r.leavesOpen() && (stderr == nil || bounds[1]-bounds[0] > 2*threshold.AlarmSigmas**stderr):
		return QuoteInterval, "the interval: the data leave the state open"
	case direct != nil && r.hasSharpDirect():
		return QuoteDirect, "the direct fidelity: it rests on " + basis
	case direct != nil && r.Warns(WarnFidelityMismatch):
		return QuoteDirect, "the direct fidelity: it rests on " + basis + ", and the fit disagrees"
	case bounded && r.Diagnostics.Retargeted && r.doubtsTheFit():
		return QuoteFitted, "the fitted fidelity and its interval only together with the warnings; " +
			"reconstruct with this target for one from the data alone"
	case bounded && (r.doubtsTheFit() || r.Bootstrap > 0 && (*r.Fidelity < bounds[0] || *r.Fidelity > bounds[1])):
		return QuoteInterval, "the interval: the fitted fidelity is in doubt"
	case bounded && r.Bootstrap == 0:
		return QuoteInterval, "the interval: it rests on " + basis + "; --bootstrap 100 may narrow it"
	case r.doubtsTheFit() && r.Chain != nil:
		return QuoteFitted, "the fitted fidelity only together with the warnings; --bootstrap 100 gives its interval"
	case r.doubtsTheFit():
		return QuoteFitted, "the fitted fidelity only together with the warnings"
	case bounded || r.Diagnostics.Data == "" || r.Diagnostics.Data == ValuesData:
		return QuoteFitted, "the fitted fidelity"
	}
	return QuoteFitted, "the fitted fidelity; fit with this target and --bootstrap 100 for its interval"
}
