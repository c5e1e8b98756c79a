package matrices

import (
	"fmt"

	"gonum.org/v1/plot"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/chart"
)

func factorizationTables(rows []FactorizationRow) []harness.Table {
	t := harness.Table{
		Title: "Truncated SVD of a clustered spectrum",
		Header: []string{
			"rows", "rank", "method", "iterations", "products", "seconds",
			"residual", "σ against lanczos", "paper: claim on time",
		},
		Note: "gn-rr is full-step Gauss-Newton with Rayleigh-Ritz. lanczos is our implementation, in place of\n" +
			"MATLAB's svds and lansvd. A product is one vector times the matrix or its transpose; Gauss-Newton\n" +
			"does them in blocks. The paper has only a figure; its claims are those of its text.",
	}
	for _, row := range rows {
		disagreement := ""
		if row.Disagreement != nil {
			disagreement = fmt.Sprintf("%.1e", *row.Disagreement)
		}
		t.Add("%d\t%d\t%s\t%.4g\t%.0f\t%.3g\t%.7f\t%s\t%s",
			row.Size, row.Rank, row.Method, row.Iterations, row.Products,
			row.Seconds, row.Residual, disagreement, row.Paper)
	}
	return []harness.Table{t}
}

func factorizationFigure(rows []FactorizationRow) chart.Figure {
	var panels []*plot.Plot
	for _, percent := range factorizationPercents {
		lines := chart.Lines{
			Title:  fmt.Sprintf("rank %d%% of the size", percent),
			XLabel: "rows and columns", YLabel: "seconds", Marks: true,
		}
		for _, row := range rows {
			if row.Percent == percent {
				lines.Add(row.Method, float64(row.Size), row.Seconds)
			}
		}
		if len(lines.Series) > 0 {
			panels = append(panels, lines.Plot())
		}
	}
	return chart.Grid([][]*plot.Plot{panels})
}
