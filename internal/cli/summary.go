package cli

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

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
	line("Data", describe(r.record))
	if origin.QubitLabels != nil {
		line("Qubits", strings.Join(origin.QubitLabels, " ")+", from the left")
	}
	line("Solver", fmt.Sprintf("%s, %.2f s; %s", s.Method, s.Seconds, s.Stop))
	if s.Residual != nil {
		line("Residual", fmt.Sprintf("%.3g", *s.Residual))
	}
	text.WriteString("\n")
	line("Rank", strconv.Itoa(s.Rank))
	line("Floor", fmt.Sprintf("%.6f (the weight of white noise)", s.Floor))
	line("Eigenvalues", leading(s.Eigenvalues, s.Qubits))
	line("Purity", fraction(s.Purity))
	if s.Fidelity != nil {
		line("Fidelity", fraction(*s.Fidelity)+" with "+r.target)
	}
	if r.saved != "" {
		text.WriteString("\n")
		line("Saved", r.saved)
	}
	return printText(w, text.String())
}

// describe returns the size of a record, as "3 qubits, 27 settings, 5,400 shots".
func describe(record measure.Record) string {
	parts := []string{quantity(float64(record.Qubits()), "qubit")}
	switch record := record.(type) {
	case *measure.Counts:
		parts = append(parts, quantity(float64(len(record.Settings)), "setting"), quantity(record.Shots(), "shot"))
	case *measure.Expectations:
		parts = append(parts, quantity(float64(len(record.Values)), "expectation value"))
	}
	return strings.Join(parts, ", ")
}

// quantity returns a whole number with its thousands grouped, and its noun.
func quantity(count float64, noun string) string {
	digits := strconv.FormatFloat(count, 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if count != 1 {
		noun += "s"
	}
	return digits + " " + noun
}

// fraction prints a number in [0, 1] with six decimals, or with more where the
// digits that matter are those of 1 − x.
func fraction(x float64) string {
	const fewest, most = 6, 12
	decimals := fewest
	if gap := 1 - x; gap >= math.Pow10(-most) {
		decimals = min(max(fewest, 1-int(math.Floor(math.Log10(gap)))), most)
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

// leading lists as many eigenvalues as fit on a line.
func leading(eigenvalues []float64, qubits int) string {
	const fit = 6
	var words []string
	for _, value := range eigenvalues[:min(fit, len(eigenvalues))] {
		words = append(words, fmt.Sprintf("%.6f", value))
	}
	if len(words) < 1<<qubits {
		words = append(words, "...")
	}
	return strings.Join(words, " ")
}
