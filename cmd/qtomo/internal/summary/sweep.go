package summary

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/report"
)

// sweep is what is printed of a sweep of states or of processes.
type sweep struct {
	inputs                     []measure.Input
	notes                      []string
	by, target                 string
	hasIntervals, bootstrapped bool
	// overview has a header, and a row for each group.
	overview [][]string
	failures []string
}

// Sweep has a row for each group, and names the files that were written.
func Sweep(saved *labfile.SavedSweep, written []string) string {
	all := sweep{
		inputs: saved.Inputs(), notes: saved.Notes(), by: saved.By, target: saved.Target,
		bootstrapped: saved.Options.Bootstrap > 0, overview: report.Overview(&saved.Sweep),
	}
	for _, g := range saved.Groups {
		all.add(g.Label, g.Err, g.Result != nil && g.Result.Intervals != nil)
	}
	var s sheet
	s.sweepHead(all)
	s.sweepTable(all)
	return s.finish(written)
}

// ProcessSweep is Sweep for processes.
func ProcessSweep(saved *labfile.SavedProcessSweep, written []string) string {
	all := sweep{
		inputs: saved.Inputs(), notes: saved.Notes(), by: saved.By, target: saved.TargetName,
		bootstrapped: saved.Options.Bootstrap > 0, overview: report.ProcessOverview(&saved.Sweep),
	}
	readoutKnown := true
	for _, g := range saved.Groups {
		all.add(g.Label, g.Err, g.Result != nil && g.Result.Intervals != nil)
		readoutKnown = readoutKnown && (g.Result == nil || g.Result.Diagnostics.Readout)
	}
	var s sheet
	s.sweepHead(all)
	s.line("Caution", describe.Charged(readoutKnown))
	s.sweepTable(all)
	return s.finish(written)
}

func (w *sweep) add(label string, failure error, hasIntervals bool) {
	w.hasIntervals = w.hasIntervals || hasIntervals
	if failure != nil {
		w.failures = append(w.failures, fmt.Sprintf("%s: %v", label, failure))
	}
}

func (s *sheet) sweepHead(w sweep) {
	s.files(w.inputs, w.notes)
	s.line("Groups", fmt.Sprintf("%d, by %s", len(w.overview)-1, w.by))
	if w.target != "" {
		s.line("Target", w.target)
	}
	if w.hasIntervals {
		s.line("Intervals", "[low, high] holds the true value in 95% of experiments")
	}
	if !w.bootstrapped {
		s.line("Errors", "--bootstrap 100 gives them for every fitted figure")
	}
}

func (s *sheet) sweepTable(w sweep) {
	s.WriteString("\n")
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range w.overview {
		row[0] = strings.Join(strings.Fields(describe.Printable(row[0])), " ")
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	// A builder takes any text.
	_ = columns.Flush()
	for line := range strings.Lines(text.String()) {
		s.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	if len(w.failures) > 0 {
		s.WriteString("\n")
		s.list("Failed", w.failures)
	}
}
