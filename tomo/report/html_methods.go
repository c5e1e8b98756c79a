package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

const citation = "Q. Tran-Dinh, " +
	"“Extended Gauss-Newton and ADMM-Gauss-Newton algorithms for low-rank matrix optimization”"

// methods describes the run for a paper. It is "" for a state that no fit produced.
func methods(s *labfile.Saved) string {
	if s.Settings == 0 {
		return ""
	}
	r := &s.Result
	sentences := []string{dataSentence(s, ofState), estimatorSentence(r), readoutSentence(r), rankSentence(s)}
	if r.Diagnostics.Chain != nil {
		sentences = []string{dataSentence(s, ofState), chainSentences(s), readoutSentence(r)}
	}
	sentences = append(sentences, discardSentence(r))
	if r.SetAside != nil {
		sentences = append(sentences, fmt.Sprintf(
			"Beforehand, an ℓ1 fit of all values set aside %s that it missed by more than five standard deviations.",
			describe.Quantity(float64(len(r.SetAside)), "value")))
	}
	sentences = append(sentences, stopSentence(r))
	if r.Diagnostics.TracedOut > 0 {
		sentences = append(sentences,
			fmt.Sprintf("The figures of merit are those of the reduced state of %s (%s), with the rest traced out.",
				describe.Quantity(float64(r.Qubits), "qubit"), strings.Join(r.QubitLabels, ", ")))
	}
	if r.Diagnostics.Overlap {
		sentences = append(sentences, "The fidelity with the target σ, itself a chain, is tr(ρσ)/max(tr ρ², tr σ²).")
	} else if r.Fidelity != nil {
		sentences = append(sentences, "Fidelity is the squared one, ⟨ψ|ρ|ψ⟩ for a pure target.")
	}
	if r.DirectFidelity != nil {
		sentences = append(sentences, "The direct fidelity was estimated without the fit, from the measured Pauli "+
			"expectation values, which stood for the unmeasured ones of the same weight "+
			"where the settings were random. Its error is one standard deviation.")
		if r.Diagnostics.Readout {
			sentences = append(sentences, "It rests on the readout model.")
		}
	}
	if r.Phase != nil {
		sentences = append(sentences, fmt.Sprintf("The phase of the GHZ target, %.3f rad, was not fixed in advance, "+
			"but taken from the fitted state; the fidelity's interval allows for that.", *r.Phase))
	}
	if w := r.Witness; w != nil && w.Certified {
		sentences = append(sentences, fmt.Sprintf("The fidelity's interval lies above %.4g, the target's "+
			"largest squared Schmidt coefficient over all cuts, which witnesses genuine multipartite entanglement.",
			w.Threshold))
	}
	return paragraph(append(sentences, errorSentences(r)...))
}

// errorSentences say what the errors and the intervals mean.
func errorSentences(r *tomo.Result) (sentences []string) {
	if r.Bootstrap > 0 && !r.Undetermined() {
		bootstrap := "a parametric bootstrap, each simulated from the estimate"
		if r.Diagnostics.Chain != nil {
			bootstrap = "a bootstrap, each resampled by whole settings"
		}
		sentences = append(sentences,
			fmt.Sprintf("Errors of the fitted figures are standard deviations over %s of %s and fitted again; "+
				"they leave out the bias of the estimator and the choice of the model.",
				describe.Quantity(float64(r.Bootstrap), "replica"), bootstrap))
	}
	if len(r.Intervals) > 0 && r.Diagnostics.Chain != nil {
		sentences = append(sentences, "Intervals are meant to hold the true value in 95% of experiments in which the "+
			"state is such a chain. They do not cover drift or miscalibration.")
	} else if len(r.Intervals) > 0 {
		sentences = append(sentences, "Intervals are meant to hold the true value in 95% of experiments. They cover "+
			"shot noise, the bias of the estimator and the choice of the model, but not drift or miscalibration.")
	}
	return sentences
}

func discardSentence(r *tomo.Result) string {
	if r.Discarded == nil {
		return ""
	}
	return fmt.Sprintf("Beforehand, %.3g%% of the shots were discarded by post-selection or as leakage.",
		100**r.Discarded)
}

func stopSentence(r *tomo.Result) string {
	if r.Converged {
		return ""
	}
	return "The solver stopped before it met its tolerance."
}

func paragraph(sentences []string) string {
	return strings.Join(slices.DeleteFunc(sentences, func(sentence string) bool { return sentence == "" }), " ")
}

func dataSentence(s *labfile.Saved, of subject) string {
	var data string
	settings := float64(s.Settings)
	switch s.Diagnostics.Data {
	case tomo.CountsData:
		data = describe.Quantity(s.Shots, "shot") + " in " + describe.Quantity(settings, "local measurement setting")
	case tomo.ProjectionsData:
		data = describe.Quantity(s.Shots, "count") + " in " + describe.Quantity(settings, "projection")
	case tomo.ValuesData, tomo.WeightedValuesData:
		data = describe.Quantity(settings, "Pauli expectation value")
	default:
		data = describe.Quantity(settings, "setting")
	}
	return fmt.Sprintf("The %s of %s was reconstructed from %s with %s.", of.Noun,
		describe.Quantity(float64(s.Qubits+s.Diagnostics.TracedOut), "qubit"),
		data, strings.TrimSpace("qtomo "+s.Version))
}

var objectives = map[tomo.DataKind]string{
	tomo.CountsData:         "maximizing the multinomial likelihood",
	tomo.ProjectionsData:    "maximizing the Poisson likelihood, with the overall rate free",
	tomo.ValuesData:         "least squares",
	tomo.WeightedValuesData: "maximizing their likelihood: binomial if they came with their shots, else Gaussian",
}

var solvers = map[tomo.Method]string{
	tomo.GN:           "a Gauss-Newton method with limited memory and a spectral start, based on " + citation,
	tomo.SLsGN:        "the symmetric linesearch Gauss-Newton method, Algorithm 3 of " + citation,
	tomo.FW:           "the Frank-Wolfe method with steps of 2/(k + 2)",
	tomo.FWLinesearch: "the Frank-Wolfe method with a linesearch",
}

func estimatorSentence(r *tomo.Result) string {
	if r.Method == tomo.Linear {
		return "The estimate is that of linear inversion, projected to the nearest positive matrix of unit trace."
	}
	sentence := "A positive density matrix of unit trace was fitted"
	if objective, known := objectives[r.Diagnostics.Data]; known {
		sentence += " by " + objective
	}
	return sentence + ", using " + solvers[r.Method] + "."
}

func readoutSentence(r *tomo.Result) string {
	switch {
	case r.Diagnostics.Readout:
		return "Readout errors, taken as known and independent between qubits, were part of the model."
	case r.Diagnostics.Data == tomo.CountsData:
		return "The model made no allowance for readout errors."
	default:
		return ""
	}
}

func rankSentence(s *labfile.Saved) string {
	form := "The state was written as ρ = UU† + pI/n, a low-rank part and white noise of weight p in dimension n"
	if s.Noise == tomo.NoiseLocal {
		form = "The state was written as ρ = Λ(UU†) + pI/n: a low-rank part after local noise Λ on single qubits " +
			"and pairs, whose rates were fitted with it, and white noise of weight p in dimension n"
	}
	switch {
	case s.Method != tomo.GN && s.Method != tomo.SLsGN:
		return ""
	case s.Options.Rank == tomo.RankFull:
		return "The rank was not restricted."
	case s.Options.Rank > 0:
		return fmt.Sprintf("%s, with the rank of U fixed at %d.", form, s.Options.Rank)
	case len(s.Diagnostics.Search) == 0:
		// Options that a caller left empty read as auto, so only a recorded search proves one.
		return form + "."
	}
	rule := "was chosen by Akaike's information criterion"
	if s.Diagnostics.Data == tomo.ValuesData {
		rule = "was raised until the values were reproduced or Akaike's information criterion, " +
			"with the variance taken from the residual, stopped improving"
	}
	outscored := func(trial tomo.RankTrial) bool { return trial.Score == 0 && trial.Rank < s.Rank }
	// Only the first release, whose results name no noise, overruled the criterion.
	if s.Noise == tomo.NoiseAuto && s.Diagnostics.Data == tomo.CountsData && s.Floor < 1 &&
		slices.ContainsFunc(s.Diagnostics.Search, outscored) {
		rule += ", and then raised while that explained a setting whose counts strayed far from the fit"
	}
	if s.Warns(tomo.WarnRankLimit) {
		rule = "was raised under Akaike's information criterion until the search reached a limit"
	}
	if s.Diagnostics.TracedOut == 0 {
		rule += fmt.Sprintf("; the result has rank %d", cmp.Or(s.ModelRank, s.Rank))
	}
	return fmt.Sprintf("%s. The rank of U %s.", form, rule)
}
