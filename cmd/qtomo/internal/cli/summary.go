package cli

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// summary is a result for a person to read, on one screen.
type summary struct {
	strings.Builder
	*labfile.Saved
}

// summarize also names the files that were written.
func summarize(saved *labfile.Saved, written []string) string {
	s := &summary{Saved: saved}
	s.source()
	if saved.Settings > 0 {
		s.fit()
	}
	s.WriteString("\n")
	s.fidelity()
	if saved.Chain != nil {
		s.chain()
	} else {
		s.state()
	}
	s.answers()
	if saved.Qubits <= 2 && saved.State != nil {
		s.matrix()
	}
	s.saved(written)
	return printable(s.String())
}

func (s *summary) saved(written []string) {
	if len(written) > 0 {
		s.WriteString("\n")
		s.line("Saved", strings.Join(written, ", "))
	}
}

func (s *summary) line(label, value string) { fmt.Fprintf(s, "%-12s %s\n", label, value) }

// figure prints a fitted figure, with its error and its interval if it has them.
func (s *summary) figure(label string, key tomo.Key, value, stderr *float64, remark string) {
	if value != nil {
		s.line(label, s.reading(key, *value, stderr, s.Intervals, remark))
	}
}

// reading gives only the interval where the data leave the state open.
func (s *summary) reading(
	key tomo.Key, value float64, stderr *float64, intervals map[tomo.Key]tomo.Interval, remark string,
) string {
	if interval, ok := intervals[key]; ok && s.Undetermined() {
		return describe.Between(interval) + remark
	}
	return describe.Fitted(value, stderr, s.Diagnostics.ResolutionOf(key)) + remark + between(intervals, key)
}

// between is the text that follows a figure which has an interval.
func between(intervals map[tomo.Key]tomo.Interval, key tomo.Key) string {
	if interval, ok := intervals[key]; ok {
		return ", " + describe.Between(interval)
	}
	return ""
}

// list prints the first few of many lines.
func (s *summary) list(label string, lines []string) {
	const most = 8
	for i, line := range lines {
		if i == most-1 && len(lines) > most {
			s.line(label, fmt.Sprintf("and %d more, which --out keeps", len(lines)-i))
			return
		}
		s.line(label, line)
	}
}

func (s *summary) files() {
	var inputs []string
	for _, input := range s.Inputs {
		inputs = append(inputs, fmt.Sprintf("%s (%s)", input.Name, input.Format))
	}
	s.list("Read", inputs)
	s.list("Note", s.Notes)
}

func (s *summary) source() {
	s.files()
	if s.Settings > 0 {
		s.line("Data", s.Size())
	}
	s.discarded(s.Discarded)
	s.line("Qubits", describe.Qubits(s.QubitLabels, " ")+", from the left")
}

func (s *summary) discarded(share *float64) {
	if share != nil {
		s.line("Discarded", fmt.Sprintf("%.3g%% of all shots", 100**share))
	}
}

func (s *summary) witness(w *tomo.Witness, verdict string) {
	if w != nil {
		s.line("Witness", fmt.Sprintf("threshold %.4g; %s", w.Threshold, verdict))
	}
}

// stderrOf returns nil if the observable has no error.
func stderrOf(known map[string]float64, name string) *float64 {
	if stderr, ok := known[name]; ok {
		return &stderr
	}
	return nil
}

func (s *summary) fit() {
	solver := s.Method.String()
	if s.Diagnostics.Chain != nil {
		solver = "windows of " + describe.Quantity(float64(s.Window), "neighbour")
	}
	s.line("Solver", fmt.Sprintf("%s, %.2f s; %s", solver, s.Seconds, s.Stop))
	if s.SetAside != nil {
		s.line("Set aside", describe.Quantity(float64(len(s.SetAside)), "value")+" that an ℓ1 fit found wrong")
		var lines []string
		for _, aside := range s.SetAside {
			lines = append(lines,
				fmt.Sprintf("%s is % .4f, but fits as % .4f", aside.Observable, aside.Measured, aside.Predicted))
		}
		s.list("", lines)
	}
	if s.Residual != nil {
		s.line("Residual", fmt.Sprintf("%.3g", *s.Residual))
	}
	if s.PValue != nil {
		s.line("p-value", describe.PValue(*s.PValue)+" (the chance of a fit this poor)")
	}
	if s.Gap != nil {
		s.line("Gap", fmt.Sprintf("%.2g (the most that any state could lower the loss)", *s.Gap))
	}
	for _, check := range s.Diagnostics.Skipped {
		s.line("Skipped", check.Message)
	}
	if len(s.Intervals) > 0 {
		s.line("Intervals", "each holds the true value in 95% of experiments")
	}
	if s.Bootstrap > 0 && !s.Undetermined() {
		s.line("Errors", "± is one standard deviation, from "+describe.Quantity(float64(s.Bootstrap),
			"bootstrap replica"))
	}
}

// fidelity leads with the one to quote. Its other estimates follow.
func (s *summary) fidelity() {
	quote, advice := s.Advice()
	if quote == "" {
		return
	}
	fitted := describe.Fitted(*s.Fidelity, s.FidelityStderr, s.Diagnostics.Resolution)
	var direct string
	if s.DirectFidelity != nil {
		direct = describe.Estimate(*s.DirectFidelity, s.DirectFidelityStderr)
	}
	var lead []string
	if value := map[tomo.Quote]string{tomo.QuoteDirect: direct, tomo.QuoteFitted: fitted}[quote]; value != "" {
		lead = append(lead, value)
	}
	if interval, ok := s.Intervals[tomo.KeyFidelity]; ok {
		lead = append(lead, describe.Between(interval)+",")
	}
	s.line("Fidelity", strings.Join(lead, ", ")+" with "+cmp.Or(s.Target, "the target"))
	if s.Settings > 0 {
		s.line("Quote", advice)
	}
	if s.Diagnostics.Overlap {
		s.line("", "between two chains it is tr(ρσ)/max(tr ρ², tr σ²)")
	}
	if quote != tomo.QuoteFitted && !s.Undetermined() {
		s.line("Fitted", fitted+" (the fidelity of the fitted state)")
	}
	if quote != tomo.QuoteDirect && direct != "" {
		s.line("Direct", direct+" (the fidelity without a fit)")
	}
	if s.Phase != nil {
		s.line("Phase", fmt.Sprintf("%.3f rad (the target's phase, fitted to these data)", rounded(*s.Phase, 3)))
	}
	s.witness(s.Witness, s.Verdict())
	s.WriteString("\n")
}

func (s *summary) state() {
	switch {
	case s.Diagnostics.Chain != nil:
		s.line("Model", "the reduced state of a chain with local noise")
	case s.Noise == tomo.NoiseLocal:
		s.line("Model", fmt.Sprintf("rank %d with local noise", s.ModelRank))
	default:
		s.line("Rank", strconv.Itoa(s.Rank))
	}
	resolution := s.Diagnostics.Resolution
	s.figure("Floor", tomo.KeyFloor, &s.Floor, s.FloorStderr, " (the weight of white noise)")
	s.line("Eigenvalues", describe.Eigenvalues(s.Eigenvalues, s.EigenvaluesStderr, s.Qubits, resolution))
	s.figure("Purity", tomo.KeyPurity, &s.Purity, s.PurityStderr, "")
	s.figure("Entropy", tomo.KeyEntropy, &s.Entropy, s.EntropyStderr, " bits")
	s.figure("Concurrence", tomo.KeyConcurrence, s.Concurrence, s.ConcurrenceStderr, "")
	s.figure("Negativity", tomo.KeyNegativity, s.Negativity, s.NegativityStderr, "")
}

// answers prints the observables and the cuts.
func (s *summary) answers() {
	for _, name := range slices.Sorted(maps.Keys(s.Observables)) {
		s.figure("⟨"+name+"⟩", tomo.Key(name), new(s.Observables[name]), stderrOf(s.ObservablesStderr, name), "")
	}
	if len(s.Observables) > 0 && s.Undetermined() {
		s.line("", "qtomo estimate gives observables from the data alone")
	}
	for _, cut := range s.Cuts {
		negativity := cut.Omitted
		if cut.Negativity != nil {
			negativity = "negativity " +
				s.reading(tomo.KeyNegativity, *cut.Negativity, cut.NegativityStderr, cut.Intervals, "")
		}
		name := cut.Name()
		if s.Chain != nil {
			name = strings.Join(describe.Ranges(strings.Split(name, ",")), ",")
		}
		s.line("Cut "+name, negativity)
		s.line("", "purity of that side "+s.reading(tomo.KeyPurity, cut.Purity, cut.PurityStderr, cut.Intervals, ""))
	}
	if s.Settings == 0 || len(s.Observables)+len(s.Cuts) == 0 || s.ObservablesStderr != nil || s.Undetermined() ||
		len(s.Cuts) > 0 && s.Cuts[0].Intervals != nil {
		return
	}
	if s.Options.Bootstrap == 0 {
		s.line("", "reconstruct with --bootstrap 100 for their intervals")
	} else {
		s.line("", "this file keeps no replicas; ask the same of reconstruct --bootstrap for their intervals")
	}
}

func (s *summary) matrix() {
	rho := s.State.Matrix()
	n, _ := rho.Dims()
	s.WriteString("\n")
	for i := range n {
		label, cells := "", make([]string, n)
		if i == 0 {
			label = "ρ"
		}
		for j := range cells {
			cells[j] = fmt.Sprintf("% .4f%+.4fi", rounded(real(rho.At(i, j)), 4), rounded(imag(rho.At(i, j)), 4))
		}
		fmt.Fprintf(s, "%-5s ⟨%0*b|%*s%s\n", label, s.Qubits, i, 4-s.Qubits, "", strings.Join(cells, " "))
	}
}

// rounded keeps a tiny negative number from printing as −0.
func rounded(value float64, decimals int) float64 {
	if math.Abs(value) < math.Pow10(-decimals)/2 {
		return 0
	}
	return value
}
