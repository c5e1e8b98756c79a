package report

import (
	"fmt"
	"strings"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/report/internal/evidence"
	"github.com/qtomo/qtomo/tomo/report/internal/line"
)

// chainFigure is the form that a figure takes for a chain.
type chainFigure struct {
	paint   func(*tomo.Result) chart.Figure
	caption string
}

var chainFigures = map[Figure]chainFigure{
	Entanglement: {line.Entanglement, "The Rényi entropy, −log₂ of the purity, of the qubits left of each cut. " +
		"It holds their noise as well as their entanglement. Where it lies above that of the whole chain, " +
		"the two sides are entangled."},
	Fidelities: {line.Fidelities, "The fidelity of each pair of neighbours with the same pair in the target. " +
		"A dip points to a faulty qubit or gate. A pair that is entangled with others hides much of its noise, " +
		"so values near 1 do not bound the fidelity of the whole."},
	Correlations: {line.Correlations, "The connected correlations ⟨AB⟩ − ⟨A⟩⟨B⟩ of the fitted state, between each " +
		"qubit and those to its right. Beyond the window they follow from the model, and were not fitted."},
	Bloch: {line.Bloch, captions[Bloch]},
	Fit: {line.Misfits, "How far the held-out counts of each window lie from a fit that did not see them. " +
		"A good fit scatters about 0, and neighbouring windows move together since they share qubits."},
	Bonds: {line.Search, "What each model gained over the best before it, on settings that were held out, " +
		"with one standard error."},
	GHZ: {
		func(r *tomo.Result) chart.Figure { return evidence.GHZ(r.Diagnostics.Evidence) }, captions[GHZ],
	},
	Stabilizers: {
		func(r *tomo.Result) chart.Figure { return evidence.Stabilizers(r.Diagnostics.Evidence) },
		captions[Stabilizers],
	},
}

const (
	needsDense  = "needs a dense state, such as inspect --keep takes from a chain"
	needsTarget = "needs a --target that is no chain"
)

// followsChain reports whether the figure takes its form for a chain. Those
// of the fit also do for a reduced state.
func (f Figure) followsChain(r *tomo.Result) bool {
	_, known := chainFigures[f]
	return known && r.Chain != nil || (f == Fit || f == Bonds) && r.Diagnostics.Chain != nil
}

func (f Figure) chainObstacle(r *tomo.Result) string {
	tests, measured := r.Diagnostics.Chain, r.Diagnostics.Evidence
	switch {
	case f == Entanglement && r.Undetermined():
		return "needs the purities, which the data leave open"
	case f == Fidelities && len(r.LocalFidelities) == 0:
		return needsTarget
	case f == Fit && (tests == nil || len(tests.Misfits) == 0):
		return "needs a test on held-out settings, and the result records none"
	case f == Bonds && (tests == nil || len(tests.Trials) < 2):
		return "needs a search among models, and the result records none"
	case f == GHZ && (measured == nil || len(measured.Populations) == 0 || len(measured.Fringe) == 0):
		return "needs, for a chain, a GHZ target with its measured populations and parities"
	case f == Stabilizers && (measured == nil || len(measured.Stabilizers) == 0):
		return "needs, for a chain, a target whose stabilizers were measured"
	}
	return ""
}

// checkChain is Check for a chain.
func (f Figure) checkChain(options tomo.Options) error {
	var why string
	switch _, known := chainFigures[f]; {
	case !known && f != Auto && f != Convergence:
		why = needsDense
	case (f == Fidelities || f == GHZ || f == Stabilizers) && options.Target == nil && options.Ideal == nil:
		why = needsTarget
	default:
		return nil
	}
	return fmt.Errorf("%w: %s %s; choose another, such as %s or %s", ErrUnavailable, f, why, Entanglement, Correlations)
}

func chainEntries(r *tomo.Result) []entry {
	entries := []entry{
		counted("Qubits", "qubits", float64(r.Qubits), "in a line"),
		counted("Bond", "bond", float64(r.Bond), "the largest of the matrix product"),
	}
	if r.Window > 0 {
		entries = append(entries, counted("Window", "window", float64(r.Window), "neighbours were fitted together"))
	}
	entries = append(entries, estimated(r, "Floor", tomo.KeyFloor, &r.Floor, r.FloorStderr,
		"the weight of white noise")...)
	if r.Undetermined() {
		return entries
	}
	cut := r.Qubits/2 - 1
	half := entry{
		Label: "Half chain", Remark: "the purity of the first " + describe.Quantity(float64(cut+1), "qubit"),
		Readings: []reading{
			estimate(fmt.Sprint("cut_purities.", cut), r.CutPurities[cut], nil, r.Diagnostics.Resolution),
		},
	}
	if r.CutPurityIntervals != nil {
		half.Interval = boundsAt(fmt.Sprint("cut_purity_intervals.", cut), r.CutPurityIntervals[cut])
	}
	return append(entries, half)
}

// assumptions lists what the figures of a chain rest on. It is empty for any other fit.
func assumptions(r *tomo.Result) []string {
	tests := r.Diagnostics.Chain
	if tests == nil {
		return nil
	}
	return []string{
		"The qubits stand in their order along a line.",
		"The entanglement across each cut lies within the bond of the matrix product.",
		"The noise acts on single qubits and on neighbours, apart from a floor of white noise on all of them.",
		fmt.Sprintf("Nothing is shared only by qubits that no window of %s holds together, "+
			"as the phase of a GHZ state is.", describe.Quantity(float64(tests.Window), "neighbour")),
	}
}

// chainSentences describe the model and the fit.
func chainSentences(s *labfile.Saved) string {
	sentences := []string{
		"The state was written as ρ = (1 − p)·Λ(|ψ⟩⟨ψ|) + pI/n: a matrix product ψ along the line, after " +
			"damping and Pauli errors Λ on single qubits and neighbours, and white noise of weight p in dimension n.",
		fmt.Sprintf("They were fitted by maximizing the sum of the log-likelihoods of all windows of %s.",
			describe.Quantity(float64(s.Diagnostics.Chain.Window), "neighbouring qubit")),
	}
	rule := "The bond and the window were chosen, and the fit was tested, on settings that were held out"
	if s.Options.Bond > 0 {
		rule = fmt.Sprintf("The bond was limited to %d, and the fit was tested on settings that were held out",
			int(s.Options.Bond))
	}
	if s.Bond > 0 {
		rule += fmt.Sprintf("; the result has a largest bond of %d", s.Bond)
	}
	sentences = append(sentences, rule+".",
		"Figures of the whole chain follow from the model, which holds nothing that only distant qubits share.")
	if s.Undetermined() {
		sentences = append(sentences, "The windows did not determine the state, so the fit bounds none of them.")
	}
	return strings.Join(sentences, " ")
}
