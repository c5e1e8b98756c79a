package matrices

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/chart"
)

func (c sensingCase) title() string {
	title := fmt.Sprintf("%s, l = %g r(m + n)", c.Operator, c.Ratio)
	if c.Variance > 0 {
		title += fmt.Sprintf(", σ² = %g", c.Variance)
	}
	return title
}

func alternatingTables(rows []AlternatingRow) []harness.Table {
	t := harness.Table{
		Title:  fmt.Sprintf("Full-step Gauss-Newton against AMA, m = n = %d, r = %d", rows[0].Size, rows[0].Rank),
		Header: []string{"case", "method", "iterations", "seconds", "residual", "error", "paper: claim"},
		Note: "AMA is our implementation. The error is the relative distance from the true matrix, which\n" +
			"fewer than r(m + n − r) values cannot determine. The paper has only figures, for m = n = 512;\n" +
			"its claims are those of its text, which does not say how many values its noisy case has.",
	}
	for _, row := range rows {
		t.Add("%s\t%s\t%d\t%.3g\t%.2e\t%.2e\t%s",
			row.title(), row.Method, row.Iterations, row.Seconds, row.Residual, row.Error, cmp.Or(row.Paper, "none"))
	}
	return []harness.Table{t}
}

func alternatingFigure(rows []AlternatingRow) chart.Figure {
	var panels []*plot.Plot
	for methods := range slices.Chunk(rows, len(alternatingMethods)) {
		lines := chart.Lines{Title: methods[0].title(), XLabel: "iteration", YLabel: "relative residual", LogY: true}
		for _, row := range methods {
			for _, record := range row.history {
				lines.Add(row.Method, float64(record.Index), record.Residual)
			}
		}
		panels = append(panels, lines.Plot())
	}
	// The grid must be full.
	return chart.Grid(slices.Collect(slices.Chunk(panels, 2-len(panels)%2)))
}
