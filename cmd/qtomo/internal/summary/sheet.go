// Package summary puts a result on one screen, for a person to read.
package summary

import (
	"fmt"
	"math"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
)

// sheet holds labelled lines.
type sheet struct{ strings.Builder }

// finish names the files that were written, and returns the text.
func (s *sheet) finish(written []string) string {
	if len(written) > 0 {
		s.WriteString("\n")
		s.line("Saved", strings.Join(written, ", "))
	}
	return describe.Printable(s.String())
}

func (s *sheet) line(label, value string) { fmt.Fprintf(s, "%-12s %s\n", label, value) }

// between is the text that follows a figure which has an interval.
func between(intervals map[tomo.Key]tomo.Interval, key tomo.Key) string {
	if interval, ok := intervals[key]; ok {
		return ", " + describe.Between(interval)
	}
	return ""
}

// list prints the first few of many lines.
func (s *sheet) list(label string, lines []string) {
	const most = 8
	for i, line := range lines {
		if i == most-1 && len(lines) > most {
			s.line(label, fmt.Sprintf("and %d more, which --out keeps", len(lines)-i))
			return
		}
		s.line(label, line)
	}
}

func (s *sheet) files(read []measure.Input, notes []string) {
	var inputs []string
	for _, input := range read {
		inputs = append(inputs, fmt.Sprintf("%s (%s)", input.Name, input.Format))
	}
	s.list("Read", inputs)
	s.list("Note", notes)
}

func (s *sheet) discarded(share *float64) {
	if share != nil {
		s.line("Discarded", fmt.Sprintf("%.3g%% of all shots", 100**share))
	}
}

func (s *sheet) witness(w *tomo.Witness, verdict string) {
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

// rounded keeps a tiny negative number from printing as −0.
func rounded(value float64, decimals int) float64 {
	if math.Abs(value) < math.Pow10(-decimals)/2 {
		return 0
	}
	return value
}

func (s *sheet) qubits(labels []string) {
	s.line("Qubits", describe.Qubits(labels, " ")+", from the left")
}

func (s *sheet) solver(name string, seconds float64, stop string) {
	s.line("Solver", fmt.Sprintf("%s, %.2f s; %s", name, seconds, stop))
}

// tests prints how well a state or a channel fits.
func (s *sheet) tests(pValue, gap *float64, fitted string, skipped []tomo.Warning) {
	if pValue != nil {
		s.line("p-value", describe.PValue(*pValue)+" (the chance of a fit this poor)")
	}
	if gap != nil {
		s.line("Gap", fmt.Sprintf("%.2g (the most that any %s could lower the loss)", *gap, fitted))
	}
	for _, check := range skipped {
		s.line("Skipped", check.Message)
	}
}

func (s *sheet) intervals(intervals map[tomo.Key]tomo.Interval) {
	if len(intervals) > 0 {
		s.line("Intervals", "each holds the true value in 95% of experiments")
	}
}

func (s *sheet) replicas(count int) {
	if count > 0 {
		s.line("Errors", "± is one standard deviation, from "+describe.Quantity(float64(count), "bootstrap replica"))
	}
}
