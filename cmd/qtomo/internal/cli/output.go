package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/report"
)

// outputFlags say how a result is shown and kept.
type outputFlags struct {
	out, report, figure string
	plot                report.Figure
	json                bool
}

func (o *outputFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&o.out, "out", "", "save the state and the summary as `FILE.npz`")
	flags.StringVar(&o.report, "report", "", "write a page with the result and its figures to `FILE.html`")
	flags.StringVar(&o.figure, "figure", "", "draw one figure in `FILE`.svg, .pdf or .png")
	flags.TextVar(&o.plot, "plot", report.Auto,
		"the figure's `NAME`: matrix, amplitudes, correlations, bloch, eigenvalues, fit, convergence or ranks")
	flags.BoolVar(&o.json, "json", false, "print the summary as one JSON object")
}

func (o outputFlags) files() []string { return given(o.out, o.report, o.figure) }

// given returns the paths that are not empty.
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

// deliver writes and prints what was asked for. One output that fails does not
// cost the others, since a long fit may stand behind them.
func (o outputFlags) deliver(saved *labfile.Saved, s streams) error {
	var (
		written  []string
		failures []error
	)
	save := func(path string, write func() error) {
		if path == "" {
			return
		}
		if err := write(); err != nil {
			failures = append(failures, err)
		} else {
			written = append(written, path)
		}
	}
	save(o.out, func() error { return labfile.WriteResult(o.out, saved) })
	save(o.report, func() error { return report.SaveHTML(o.report, saved) })
	save(o.figure, func() error { return report.SaveFigure(o.figure, o.plot, &saved.Result) })
	if o.json {
		failures = append(failures, printJSON(s.out, saved))
	} else {
		failures = append(failures, printText(s.out, summarize(saved, written)))
	}
	for _, warning := range saved.Warnings {
		s.warn(string(warning.Code), warning.Message)
	}
	return errors.Join(failures...)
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

func printJSON(w io.Writer, saved *labfile.Saved) error {
	summary := saved.Summary
	// No warnings are [], never null.
	summary.Warnings = append([]tomo.Warning{}, summary.Warnings...)
	text, err := json.MarshalIndent(summary, "", "  ")
	if summary.Settings == 0 {
		text, err = json.MarshalIndent(bareSummary{Summary: summary}, "", "  ")
	}
	if err != nil {
		return fmt.Errorf("cannot encode the result: %w", err)
	}
	return printText(w, string(text)+"\n")
}
