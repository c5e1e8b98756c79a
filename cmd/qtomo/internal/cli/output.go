package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/cmd/qtomo/internal/summary"
	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/process"
	"github.com/qtomo/qtomo/tomo/report"
)

// outputFlags say how a result is shown and kept.
type outputFlags struct {
	out, table, report, figure string
	plot                       report.Figure
	json                       bool
}

func (o *outputFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&o.out, "out", "", "save the state and the summary as `FILE.npz`")
	flags.StringVar(&o.table, "table", "", "write the figures to `FILE.csv`, with a row for each group")
	flags.StringVar(&o.report, "report", "", "write a page with the result and its figures to `FILE.html`")
	flags.StringVar(&o.figure, "figure", "", "draw one figure in `FILE`.svg, .pdf or .png")
	flags.TextVar(&o.plot, "plot", report.Auto,
		"the figure's `NAME`: matrix, ghz, stabilizers, amplitudes, correlations, bloch, eigenvalues, "+
			"fit, convergence or ranks; of a chain also entanglement, fidelities or bonds")
	flags.BoolVar(&o.json, "json", false, "print the summary as one JSON object")
}

func (o outputFlags) files() []string { return given(o.out, o.table, o.report, o.figure) }

// outputValues are the flags that name those files.
var outputValues = []string{"out", "table", "report", "figure"}

// given returns the texts that are not empty.
func given(paths ...string) []string {
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

// check refuses an output that cannot be written, or that names an input or another output.
func (o outputFlags) check(inputs []string) error {
	if o.figure == "" && o.plot != report.Auto {
		return usagef("--plot chooses what --figure draws; add --figure FILE.svg")
	}
	if _, err := chart.FormatOf(o.figure); o.figure != "" && err != nil {
		return usageError{err}
	}
	for _, path := range o.files() {
		if err := labfile.CheckOutput(path, inputs...); err != nil {
			return err
		}
		inputs = append(inputs, path)
	}
	return nil
}

// delivery writes files. One that fails does not cost the others, since a long fit may stand behind them.
type delivery struct {
	written  []string
	failures []error
}

func (d *delivery) save(path string, write func() error) {
	if path == "" {
		return
	}
	if err := write(); err != nil {
		d.failures = append(d.failures, err)
	} else {
		d.written = append(d.written, path)
	}
}

// finish follows the printing of the result, which may have failed too.
func (d *delivery) finish(printing error, warnings []tomo.Warning, s streams) error {
	for _, warning := range warnings {
		s.warn(string(warning.Code), warning.Message)
	}
	return errors.Join(append(d.failures, printing)...)
}

// deliver writes and prints what was asked for.
func (o outputFlags) deliver(saved *labfile.Saved, s streams) error {
	var files delivery
	files.save(o.out, func() error { return labfile.WriteResult(o.out, saved) })
	files.save(o.table, func() error { return report.SaveTable(o.table, &saved.Sweep().Sweep) })
	files.save(o.report, func() error { return report.SaveHTML(o.report, saved) })
	files.save(o.figure, func() error { return report.SaveFigure(o.figure, o.plot, &saved.Result) })
	figures := saved.Summary
	// No warnings are [], never null.
	figures.Warnings = append([]tomo.Warning{}, figures.Warnings...)
	switch {
	case !o.json:
		return files.finish(printText(s.out, summary.State(saved, files.written)), saved.Warnings, s)
	case figures.Settings == 0 && saved.Chain == nil:
		return files.finish(printJSON(s.out, bareSummary{Summary: figures}), saved.Warnings, s)
	}
	object, err := figures.JSON()
	if err == nil {
		err = printJSON(s.out, object)
	}
	return files.finish(err, saved.Warnings, s)
}

// deliverProcess is deliver for a process.
func (o outputFlags) deliverProcess(saved *labfile.SavedProcess, s streams) error {
	var files delivery
	files.save(o.out, func() error { return labfile.WriteProcessResult(o.out, saved) })
	files.save(o.table, func() error { return report.SaveProcessTable(o.table, &saved.Sweep().Sweep) })
	files.save(o.report, func() error { return report.SaveProcessHTML(o.report, saved) })
	files.save(o.figure, func() error { return report.SaveProcessFigure(o.figure, o.plot, &saved.Result) })
	if o.json {
		return files.finish(printJSON(s.out, saved.Sweep().Summary().Groups[0].Summary), saved.Warnings, s)
	}
	return files.finish(printText(s.out, summary.Process(saved, files.written)), saved.Warnings, s)
}

// printText fails where the text is lost, as on a full disk.
func printText(w io.Writer, text string) error {
	if _, err := io.WriteString(w, text); err != nil {
		return fmt.Errorf("cannot print the result: %w", err)
	}
	return nil
}

// bareSummary is that of a state that no fit produced. Its own fields hide those of the fit.
type bareSummary struct {
	tomo.Summary
	Settings    *struct{} `json:"settings,omitempty"`
	Method      *struct{} `json:"method,omitempty"`
	Iterations  *struct{} `json:"iterations,omitempty"`
	Evaluations *struct{} `json:"evaluations,omitempty"`
	Converged   *struct{} `json:"converged,omitempty"`
	Stop        *struct{} `json:"stop,omitempty"`
	Seconds     *struct{} `json:"seconds,omitempty"`
}

type printed interface {
	json.RawMessage | bareSummary | tomo.SweepSummary | *tomo.Estimates | sweepEstimates |
		*process.Summary | process.SweepSummary
}

func printJSON[S printed](w io.Writer, object S) error {
	text, err := json.MarshalIndent(object, "", "  ")
	if err != nil {
		return fmt.Errorf("cannot encode the result: %w", err)
	}
	return printText(w, string(text)+"\n")
}
