package describe

import (
	"github.com/qtomo/qtomo/tomo"
)

// preciseEnough is the largest error at which the direct fidelity, which has no
// bias, is still worth more than the fitted one.
const preciseEnough = 0.03

// FidelityToQuote says which fidelity belongs in a paper, and why. It returns
// "" where there was no target.
func FidelityToQuote(s *tomo.Result) string {
	switch {
	case s.Fidelity == nil:
		return ""
	case s.DirectFidelity != nil && s.DirectFidelityStderr != nil && max(*s.DirectFidelity-1, -*s.DirectFidelity) > 2**s.DirectFidelityStderr:
		return "the fitted fidelity: the direct one is out of range, which may mean a systematic error"
	case s.DirectFidelity != nil && s.Warns(tomo.WarnFidelityMismatch):
		return "the direct fidelity: the fit disagrees with the data"
	case s.DirectFidelity != nil && s.DirectFidelityStderr != nil && *s.DirectFidelityStderr <= preciseEnough:
		return "the direct fidelity: it is unbiased"
	case s.FidelityStderr == nil && s.Diagnostics.Data != "" && s.Diagnostics.Data != tomo.ValuesData:
		return "the fitted fidelity; add --bootstrap 100 for its error"
	default:
		return "the fitted fidelity"
	}
}
