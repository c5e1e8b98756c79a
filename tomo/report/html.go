package report

import (
	_ "embed"
	"html/template"
	"strings"

	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

//go:embed report.html.tmpl
var pageSource string

var pageTemplate = template.Must(template.New("report").Funcs(template.FuncMap{
	"join": strings.Join, "headline": func(code tomo.WarningCode) string { return warningHeadlines[code] },
}).Parse(pageSource))

// page is what the template shows. Only the drawings bypass its escaping.
type page struct {
	labfile.Saved
	Advice, Methods, CommandLine       string
	Answers, StateRows, ObservableRows []entry
	FitRows, DataRows                  []entry
	Plates                             []plate
}

var warningHeadlines = map[tomo.WarningCode]string{
	tomo.WarnNotConverged:     "The fit did not finish.",
	tomo.WarnPoorFit:          "The state does not explain the data.",
	tomo.WarnIncomplete:       "The data do not determine the state.",
	tomo.WarnReversedOutcomes: "The outcomes may be in reverse order.",
	tomo.WarnRankLimit:        "The rank may be too low.",
	tomo.WarnFidelityMismatch: "The two fidelities disagree.",
	tomo.WarnNoStatistics:     "The fit cannot be tested.",
	tomo.WarnAssumed:          "Something had to be assumed.",
}

func newPage(saved labfile.Saved) (*page, error) {
	r, err := completed(&saved.Result)
	if err != nil {
		return nil, err
	}
	saved.Result = *r
	plates, err := drawPlates(r)
	if err != nil {
		return nil, err
	}
	_, advice := r.Advice()
	return &page{
		Saved: saved, Advice: advice,
		Methods: methods(&saved), CommandLine: shellLine(saved.Command), Plates: plates,
		Answers: answers(r), StateRows: stateEntries(r), ObservableRows: observableEntries(r),
		FitRows: fitEntries(r), DataRows: dataEntries(r),
	}, nil
}

// shellLine quotes words for a POSIX shell.
func shellLine(words []string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%"
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if word == "" || strings.Trim(word, plain) != "" {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
