package quantum

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

// paperRun is a harness.Outcome that may be written without the names of its fields.
type paperRun harness.Outcome

// paperTable holds the paper's figures for 10 to 13 qubits, without noise and with it.
var paperTable = map[tomo.Method][2][4]paperRun{
	tomo.SLsGN: {
		{{26, 12.25, 3.21e-6}, {25, 71.60, 2.64e-6}, {25, 696.27, 1.78e-6}, {27, 1516.97, 1.73e-6}},
		{{24, 16.07, 8.99e-6}, {23, 94.98, 8.80e-6}, {23, 589.73, 6.03e-6}, {24, 3684.57, 8.76e-6}},
	},
	tomo.FW: {
		{{1707, 664.90, 1.65e-3}, {1654, 2803.18, 1.61e-3}, {1577, 17990.98, 1.56e-3}, {648, 20574.13, 3.68e-3}},
		{{1711, 692.16, 1.66e-3}, {1663, 2683.90, 1.62e-3}, {1585, 12146.01, 1.56e-3}, {648, 20537.15, 3.70e-3}},
	},
	tomo.FWLinesearch: {
		{{322, 129.35, 1.62e-3}, {370, 593.56, 1.54e-3}, {254, 1741.19, 1.54e-3}, {303, 9654.69, 1.52e-3}},
		{{238, 78.22, 1.66e-3}, {258, 423.27, 1.61e-3}, {247, 1892.66, 1.56e-3}, {292, 8691.90, 1.53e-3}},
	},
}

func paperTomography(row TomographyRow) *harness.Outcome {
	figures, ok := paperTable[row.Method]
	if !ok || row.Qubits < 10 || row.Qubits > largestPaperSize {
		return nil
	}
	return (*harness.Outcome)(&figures[slices.Index(tomographyNoise, row.Depolarize)][row.Qubits-10])
}

func noiseName(depolarize float64) string {
	if depolarize == 0 {
		return "noiseless"
	}
	return fmt.Sprintf("%g%% depolarized", 100*depolarize)
}

func tomographyTables(rows []TomographyRow) (tables []harness.Table) {
	for _, depolarize := range tomographyNoise {
		t := harness.Table{
			Title: "Pauli tomography, " + noiseName(depolarize),
			Header: []string{
				"qubits", "observables", "method", "iterations", "seconds", "passes", "residual",
				"1 − fidelity", "paper: iterations", "paper: seconds", "paper: residual",
			},
		}
		for _, row := range rows {
			if row.Depolarize != depolarize {
				continue
			}
			paper := "\t\t"
			if p := row.Paper; p != nil {
				paper = fmt.Sprintf("%d\t%.0f\t%.2e", p.Iterations, p.Seconds, p.Residual)
			}
			t.Add("%d\t%d\t%s\t%d\t%.3g\t%d\t%.2e\t%.1e\t%s",
				row.Qubits, row.Observables, row.Method, row.Iterations,
				row.Seconds, row.Passes, row.Residual, 1-row.Fidelity, paper)
		}
		tables = append(tables, t)
	}
	tables[len(tables)-1].Note = "A pass is one column through the operator or its adjoint. " +
		"The paper's figures are quoted\n" +
		"from Tran-Dinh, who ran MATLAB on a 2.67 GHz Xeon; compare iterations, not seconds."
	return tables
}

func tomographyFigure(rows []TomographyRow) chart.Figure {
	qubits := rows[0].Qubits
	for _, row := range rows {
		if row.Qubits <= largestPaperSize && row.Method == tomo.GN {
			qubits = row.Qubits
		}
	}
	var panels [][]*plot.Plot
	for _, depolarize := range tomographyNoise {
		title := fmt.Sprintf("%d qubits, %s", qubits, noiseName(depolarize))
		byIteration := chart.Lines{
			Title: title, XLabel: "iteration", YLabel: "relative residual", LogX: true, LogY: true,
		}
		byTime := chart.Lines{Title: title, XLabel: "seconds", YLabel: "relative residual", LogX: true, LogY: true}
		for _, row := range rows {
			if row.Qubits != qubits || row.Depolarize != depolarize {
				continue
			}
			for _, record := range row.history[1:] {
				byIteration.Add(row.Method.String(), float64(record.Index), record.Residual)
				byTime.Add(row.Method.String(), record.Elapsed.Seconds(), record.Residual)
			}
		}
		if len(byIteration.Series) > 0 {
			panels = append(panels, []*plot.Plot{byIteration.Plot(), byTime.Plot()})
		}
	}
	return chart.Grid(panels)
}
