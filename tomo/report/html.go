package report

import (
	"embed"
	"html/template"
	"io"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/atomicfile"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

//go:embed *.html.tmpl
var templates embed.FS

var pageTemplate = template.Must(template.New("report").Funcs(template.FuncMap{
	"qubits": describe.Qubits, "lower": strings.ToLower,
}).ParseFS(templates, "*.html.tmpl"))

// page is what the template shows. Only the drawings bypass its escaping.
type page struct {
	labfile.Saved
	subject
	// Caution is a sentence that qualifies the answer.
	Caution                            string
	Advice, Methods, CommandLine       string
	Answers, StateRows, ObservableRows []entry
	CutRows, FitRows, DataRows         []entry
	RotationRows                       []entry
	Assumptions                        []string
	Plates                             []plate
}

// subject says what was reconstructed, in the words of a page.
type subject struct{ Title, Noun string }

var (
	ofState   = subject{"State tomography", "state"}
	ofProcess = subject{"Process tomography", "channel"}
)

// Headline is the first line of a warning.
func (s subject) Headline(code tomo.WarningCode) string {
	return strings.ReplaceAll(warningHeadlines[code], ofState.Noun, s.Noun)
}

var warningHeadlines = map[tomo.WarningCode]string{
	tomo.WarnNotConverged:     "The fit did not finish.",
	tomo.WarnPoorFit:          "The state does not explain the data.",
	tomo.WarnIncomplete:       "The data do not determine the state.",
	tomo.WarnReversedOutcomes: "The outcomes may be in reverse order.",
	tomo.WarnRankLimit:        "The rank may be too low.",
	tomo.WarnFidelityMismatch: "The two fidelities disagree.",
	tomo.WarnNoStatistics:     "The fit cannot be tested.",
	tomo.WarnMixedData:        "The file seems to hold several states.",
	tomo.WarnReversedReadout:  "The readout errors may be in reverse order.",
	tomo.WarnAssumed:          "Something had to be assumed.",

	tomo.WarnTooEntangled:        "The state is too entangled for a chain.",
	tomo.WarnQubitOrder:          "The qubits may be in the wrong order.",
	tomo.WarnDistantCorrelations: "Distant qubits share what the chain lacks.",
}

// savePage fills a template. The name of a file may be in any encoding, but the page is UTF-8.
func savePage[P *page | sweepPage](path, name string, content P) error {
	var text strings.Builder
	if err := pageTemplate.ExecuteTemplate(&text, name, content); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, strings.ToValidUTF8(text.String(), "\uFFFD"))
		return err
	})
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
		Saved: saved, subject: ofState, Advice: advice,
		Methods: methods(&saved), CommandLine: shellLine(saved.Command), Plates: plates,
		Assumptions: assumptions(r),
		Answers:     answers(r), StateRows: stateEntries(r), ObservableRows: observableEntries(r),
		CutRows: cutEntries(r), FitRows: fitEntries(r, ofState), DataRows: dataEntries(r),
	}, nil
}

// shellLine quotes words for a POSIX shell.
func shellLine(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = describe.ShellWord(word)
	}
	return strings.Join(quoted, " ")
}
