package describe

import (
	"math"

	"github.com/qtomo/qtomo/tomo"
)

// preciseEnough is the largest error at which the direct fidelity, which has no
// bias, is still worth more than the fitted one.
const preciseEnough = 0.03

// FidelityToQuote says which fidelity belongs in a paper, and why. It returns
// "" where there was no target.
func FidelityToQuote(s *tomo.Result) string {
	if s.Fidelity == nil {
		return ""
	}
	direct, stderr, mismatch := s.DirectFidelity, s.DirectFidelityStderr, s.Warns(tomo.WarnFidelityMismatch)
	switch {
	case direct != nil && stderr != nil && max(*direct-1, -*direct) > 2**stderr:
		return "the fitted fidelity: the direct one is out of range, which may mean a systematic error"
	case mismatch && direct != nil && (stderr == nil || *stderr <= preciseEnough || math.Abs(*direct-*s.Fidelity) > 3**stderr):
		return "the direct fidelity: the fit disagrees with the data"
	case direct != nil && stderr != nil && *stderr <= preciseEnough:
		return "the direct fidelity: it is unbiased"
	case mismatch:
		return "the fitted fidelity only as an upper estimate: the fit disagrees with the data"
	case s.Diagnostics.Data == "" || s.Diagnostics.Data == tomo.ValuesData:
		return "the fitted fidelity"
	case s.FidelityStderr == nil:
		return "the fitted fidelity, which can read high; add --bootstrap 100 for its error"
	default:
		return "the fitted fidelity, which can read high: its error leaves out the fit's bias"
	}
}
