package cli

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
)

// report is the summary of a fit for a person to read.
type report struct {
	summary tomo.Summary
	record  measure.Record
	// target and saved name the target and the result file, if there are any.
	target, saved string
}

func (r report) print(w io.Writer) error {
	var text strings.Builder
	line := func(label, value string) { fmt.Fprintf(&text, "%-12s %s\n", label, value) }
	s, origin := r.summary, r.record.Source()

	for _, input := range origin.Inputs {
		line("Read", fmt.Sprintf("%s (%s)", input.Name, input.Format))
	}
	for _, note := range origin.Notes {
		line("Note", note)
	}
	line("Data", "")
	order := strings.Join(s.QubitLabels, " ") + ", from the left"
	if origin.QubitLabels == nil {
		order += " of each string"
	}
	line("Qubits", order)
	line("Solver", fmt.Sprintf("%s, %.2f s; %s", s.Method, s.Seconds, s.Stop))
	if s.Residual != nil {
		line("Residual", fmt.Sprintf("%.3g", *s.Residual))
	}
	if s.PValue != nil {
		line("p-value", describe.PValue(*s.PValue)+" (the chance of a fit this poor)")
	}
	if s.Gap != nil {
		line("Gap", fmt.Sprintf("%.2g (the most that any state could lower the loss)", *s.Gap))
	}
	if s.Bootstrap > 0 {
		line("Errors", "one standard deviation, from "+describe.Quantity(float64(s.Bootstrap), "bootstrap replica"))
	}
	figure := func(label string, value, stderr *float64, remark string) {
		if value != nil {
			line(label, describe.Estimate(*value, stderr)+remark)
		}
	}
	text.WriteString("\n")
	line("Rank", strconv.Itoa(s.Rank))
	figure("Floor", &s.Floor, s.FloorStderr, " (the weight of white noise)")
	line("Eigenvalues", describe.Eigenvalues(s))
	figure("Purity", &s.Purity, s.PurityStderr, "")
	figure("Entropy", &s.Entropy, s.EntropyStderr, " bits")
	figure("Concurrence", s.Concurrence, s.ConcurrenceStderr, "")
	figure("Negativity", s.Negativity, s.NegativityStderr, "")
	figure("Fidelity", s.Fidelity, s.FidelityStderr, " with "+r.target)
	figure("Direct", s.DirectFidelity, s.DirectFidelityStderr, " (the fidelity from the data alone)")
	if advice := ""; advice != "" {
		line("Quote", advice)
	}
	if r.saved != "" {
		text.WriteString("\n")
		line("Saved", r.saved)
	}
	return printText(w, text.String())
}
