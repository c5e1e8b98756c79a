package report

import (
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/internal/file/atomicfile"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/report/internal/series"
)

// Overview returns a header and a row for each group of a sweep, rounded for a person to read.
// A 95% interval stands in brackets.
func Overview(sweep *tomo.Sweep) [][]string { return series.OfStates(sweep).Overview() }

// SaveTable writes a sweep as CSV: a row for each group, with its figures, their intervals and
// its warning codes. A label that a spreadsheet would take for a formula gets an apostrophe.
func SaveTable(path string, sweep *tomo.Sweep) error {
	if sweep == nil {
		return errNoState
	}
	return atomicfile.Write(path, func(w io.Writer) error { return series.OfStates(sweep).WriteCSV(w) })
}

// SaveSweepFigure plots the figures of merit against the labels, as SaveFigure draws a single result.
func SaveSweepFigure(path string, sweep *tomo.Sweep) error {
	if _, err := chart.FormatOf(path); err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	if firstResult(sweep) < 0 {
		return errNoState
	}
	return series.OfStates(sweep).Figure().Save(path)
}

// firstResult returns the first group that did not fail, or −1.
func firstResult(sweep *tomo.Sweep) int {
	if sweep == nil {
		return -1
	}
	return slices.IndexFunc(sweep.Groups, func(g tomo.Group) bool { return g.Result != nil })
}

// sweepPage is what the template shows of a sweep.
type sweepPage struct {
	*labfile.SavedSweep
	subject
	// Caution is a sentence that applies to every group.
	Caution              string
	Overview             [][]string
	Drawing              template.HTML
	Details              []groupDetails
	Assumptions          []string
	Methods, CommandLine string
}

type groupDetails struct {
	tomo.Group
	subject
	Rows    []entry
	Drawing template.HTML
}

const eachByItself = "Each group was fitted by itself; the numbers here are those of the first. "

// Warnings are those of a group that has a result.
func (d groupDetails) Warnings() []tomo.Warning { return d.Result.Warnings }

// mostDrawnStates keeps the page of a long sweep small enough to open.
const mostDrawnStates = 24

// SaveSweepHTML writes the report of a sweep: its table and figure, and the numbers of every group.
func SaveSweepHTML(path string, saved *labfile.SavedSweep) (err error) {
	if saved == nil || firstResult(&saved.Sweep) < 0 {
		return errNoState
	}
	page := sweepPage{
		SavedSweep: saved, subject: ofState, Overview: Overview(&saved.Sweep), CommandLine: shellLine(saved.Command),
		Assumptions: assumptions(saved.Groups[firstResult(&saved.Sweep)].Result),
		Methods:     eachByItself + methods(saved.Saved(firstResult(&saved.Sweep))),
	}
	if page.Drawing, err = inlineSVG(series.OfStates(&saved.Sweep).Figure()); err != nil {
		return err
	}
	for _, g := range saved.Groups {
		details, err := detailsOf(g, len(saved.Groups) <= mostDrawnStates)
		if err != nil {
			return err
		}
		page.Details = append(page.Details, details)
	}
	return savePage(path, "sweep.html.tmpl", page)
}

func detailsOf(g tomo.Group, drawn bool) (d groupDetails, err error) {
	d.Group, d.subject = g, ofState
	if g.Result == nil {
		return d, nil
	}
	r, err := completed(g.Result)
	if err != nil {
		return d, err
	}
	d.Rows = slices.Concat(answers(r), stateEntries(r), observableEntries(r), cutEntries(r),
		dataEntries(r), fitEntries(r, ofState))
	if !drawn || r.Chain == nil && r.Qubits > readableMatrixQubits {
		return d, nil
	}
	drawing, err := Auto.draw(r)
	if err == nil {
		d.Drawing, err = inlineSVG(drawing)
	}
	return d, err
}
