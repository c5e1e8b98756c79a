package matrices

import (
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/chart"
)

const completionLegend = "δf is the relative residual on the seen entries. lmafit is our implementation"

func completionTables(rows []CompletionRow) []harness.Table {
	if rows[0].File != "" {
		return []harness.Table{ratingsTable(rows)}
	}
	header := []string{
		"m", "n", "r", "method", "iterations", "seconds", "δf", "NMAE", "rank", "unseen",
		"paper: iterations", "paper: seconds", "paper: δf", "paper: NMAE", "paper: rank",
	}
	tables := []harness.Table{
		{Title: "Completion of integer matrices: 50% seen, no noise", Header: header},
		{Title: fmt.Sprintf("Completion of integer matrices: 30%% seen, noise of %g", completionNoise), Header: header},
	}
	t := &tables[0]
	for _, row := range rows {
		if row.Noise > 0 {
			t = &tables[1]
		}
		paper := "\t\t\t\t"
		if p := row.Paper; p != nil {
			paper = fmt.Sprintf("%.1f\t%.1f\t%.2e\t%.2e\t%g", p.Iterations, p.Seconds, p.Residual, p.NMAE, p.FoundRank)
		}
		t.Add("%d\t%d\t%d\t%s\t%.4g\t%.3g\t%.2e\t%.2e\t%.4g\t%.2e\t%s",
			row.Rows, row.Columns, row.Rank, row.Method, row.Iterations, row.Seconds,
			row.Residual, row.NMAE, row.FoundRank, *row.Unseen, paper)
	}
	t.Note = completionLegend + ", as is apgl.\n" +
		"\"unseen\" is the relative error on a sample of the other entries. The paper's figures are quoted\n" +
		"from Tran-Dinh, who ran MATLAB on a 2.67 GHz Xeon; compare iterations, not seconds."
	return tables
}

func ratingsTable(rows []CompletionRow) harness.Table {
	first := rows[0]
	t := harness.Table{
		Title: fmt.Sprintf("%s: %d users, %d items, %d ratings seen, rank %d",
			first.File, first.Rows, first.Columns, first.Observed, first.Rank),
		Header: []string{"method", "iterations", "seconds", "δf", "NMAE", "δx", "δx, nearest"},
		Note: completionLegend + ".\n" +
			"δx rounds the fit down, as the paper defines it; \"nearest\" rounds it to the nearest integer.",
	}
	if h := first.HoldoutErrors; h != nil {
		t.Header = append(t.Header, "holdout RMSE", "holdout NMAE")
		t.Note += fmt.Sprintf("\nGuessing the mean for the %d hidden ratings has an RMSE of %.3g.",
			h.Hidden, h.MeanRMSE)
	}
	for _, row := range rows {
		holdout := ""
		if h := row.HoldoutErrors; h != nil {
			holdout = fmt.Sprintf("\t%.3g\t%.2e", h.HoldoutRMSE, h.HoldoutNMAE)
		}
		t.Add("%s\t%g\t%.3g\t%.2e\t%.2e\t%.2e\t%.2e%s",
			row.Method, row.Iterations, row.Seconds, row.Residual, row.NMAE, row.DeltaX, row.DeltaXNearest, holdout)
	}
	return t
}

// curveNames label the methods that the paper's figure shows.
var curveNames = map[completionMethod]string{
	completeLsGN: string(completeLsGN), completeADMM: string(completeADMM), completeLMaFit: "our lmafit",
}

// completionFigure has a panel for each rank of the last size, with the paper's three methods.
func completionFigure(rows []CompletionRow) chart.Figure {
	var panels []*plot.Plot
	last := rows[len(rows)-1]
	for problem := range slices.Chunk(rows, len(completionMethods)) {
		first := problem[0]
		if first.Rows != last.Rows || first.Columns != last.Columns || first.Noise != last.Noise {
			continue
		}
		lines := chart.Lines{XLabel: "iteration", YLabel: "relative residual", LogY: true}
		lines.Title = fmt.Sprintf("%d × %d, rank %d, noise %g", first.Rows, first.Columns, first.Rank, first.Noise)
		if first.File != "" {
			lines.Title = fmt.Sprintf("%s, rank %d", filepath.Base(first.File), first.Rank)
		}
		for _, row := range problem {
			for _, record := range row.history {
				if name, drawn := curveNames[row.Method]; drawn {
					lines.Add(name, float64(record.Index), record.Residual)
				}
			}
		}
		panels = append(panels, lines.Plot())
	}
	return chart.Grid([][]*plot.Plot{panels})
}
