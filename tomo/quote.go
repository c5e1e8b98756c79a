package tomo

import (
	"math"

	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Quote names a figure of a Summary by its JSON key.
type Quote string

const (
	// QuoteDirect is the fidelity from the data alone.
	QuoteDirect Quote = "direct_fidelity"
	// QuoteFitted is the fidelity of the fit.
	QuoteFitted Quote = "fidelity"
)

// Advice returns which fidelity belongs in a paper, and a phrase that names it and says why.
// Both are empty where there was no target.
func (r *Result) Advice() (Quote, string) {
	if r.Fidelity == nil {
		return "", ""
	}
	direct, stderr, mismatch := r.DirectFidelity, r.DirectFidelityStderr, r.Warns(WarnFidelityMismatch)
	switch {
	case direct != nil && stderr != nil && max(*direct-1, -*direct) > threshold.OutOfRangeSigmas**stderr:
		return QuoteFitted, "the fitted fidelity: the direct one is out of range, which may mean a systematic error"
	case mismatch && direct != nil &&
		(stderr == nil || *stderr <= threshold.QuotableError ||
			math.Abs(*direct-*r.Fidelity) > threshold.Sigmas**stderr):
		return QuoteDirect, "the direct fidelity: the fit disagrees with the data"
	case direct != nil && stderr != nil && *stderr <= threshold.QuotableError:
		return QuoteDirect, "the direct fidelity: it is unbiased"
	case mismatch:
		return QuoteFitted, "the fitted fidelity only as an upper estimate: the fit disagrees with the data"
	case r.Diagnostics.Data == "" || r.Diagnostics.Data == ValuesData:
		return QuoteFitted, "the fitted fidelity"
	case r.FidelityStderr == nil:
		return QuoteFitted, "the fitted fidelity, which can read high; add --bootstrap 100 for its error"
	default:
		return QuoteFitted, "the fitted fidelity, which can read high: its error leaves out the fit's bias"
	}
}
