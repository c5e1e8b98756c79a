package evidence

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

const mostStabilizers = 1000

// StabilizersOf draws those that were measured, or else the target's generators in the fitted state.
func StabilizersOf(r *tomo.Result) (chart.Figure, error) {
	if e := r.Diagnostics.Evidence; e != nil && len(e.Stabilizers) > 0 {
		return Stabilizers(e), nil
	}
	values, err := fittedGenerators(r)
	if err != nil {
		return chart.Figure{}, err
	}
	return stabilizersFigure(values, false), nil
}

// fittedGenerators has errors if the result has an ensemble.
func fittedGenerators(r *tomo.Result) (values []tomo.Measured, err error) {
	answer, err := r.Inspect(tomo.Question{Sums: r.Diagnostics.Generators})
	if err != nil {
		return nil, err
	}
	for _, generator := range r.Diagnostics.Generators {
		values = append(values, tomo.Measured{
			Label: generator, Value: answer.Observables[generator], Stderr: answer.ObservablesStderr[generator],
		})
	}
	return values, nil
}

// Stabilizers draws the first 1,000 of them. There must be one.
func Stabilizers(e *tomo.Evidence) chart.Figure { return stabilizersFigure(e.Stabilizers, true) }

func stabilizersFigure(values []tomo.Measured, measured bool) chart.Figure {
	const longestLabel = 90
	title := "Stabilizers"
	if len(values) > mostStabilizers {
		title = fmt.Sprintf("The first %d of %d stabilizers", mostStabilizers, len(values))
	}
	bars := slices.Clone(values[:min(len(values), mostStabilizers)])
	p := panel{x: leftMargin, width: min(max(16*float64(len(bars)), 200), 440), high: 1.05}
	for i, bar := range bars {
		bars[i].Label = upright.Fit(shortName(bar.Label), longestLabel)
		p.widen(bar.Value, bar.Stderr)
	}
	p.y = footFor(bars)
	return chart.Sketch(p.x+p.width+10, p.y+panelHeight+topMargin, func(pen chart.Pen) {
		p := p
		p.pen = pen
		p.drawAxes(title, keyOf(bars, measured), "Expectation value")
		p.drawBars(bars)
		pen.Line(idealStroke, p.at(0, 1), p.at(1, 1))
	})
}

// shortName writes a long string that is mostly I by its other letters and their positions, as "Z3 X4 Z5".
func shortName(label string) string {
	const longestPlain = 10
	letters := strings.TrimLeft(label, "+-")
	sign := strings.ReplaceAll(label[:len(label)-len(letters)], "-", "−")
	var factors []string
	for position, letter := range letters {
		if letter != 'I' {
			factors = append(factors, fmt.Sprintf("%c%d", letter, position))
		}
	}
	sparse := strings.Join(factors, " ")
	if len(letters) > longestPlain && strings.Trim(letters, "IXYZ") == "" && sparse != "" &&
		len(sparse) < len(letters) {
		return sign + sparse
	}
	return sign + letters
}
