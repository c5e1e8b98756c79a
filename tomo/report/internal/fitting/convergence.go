package fitting

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

// descentCurve is a positive quantity that falls as a fit converges.
type descentCurve struct {
	quantity string
	points   plotter.XYs
}

// descent follows the residual where that falls towards 0. With noise it levels
// off within a few steps, and only the loss above its final value shows the rest.
func descent(r *tomo.Result) descentCurve {
	const reproduced, mostHistory = 1e-3, 1 << 24
	history := r.Diagnostics.History
	if len(history) == 0 {
		return descentCurve{}
	}
	last, curve := history[len(history)-1], descentCurve{quantity: "Loss above its final value"}
	byResidual := r.Diagnostics.Data == tomo.ValuesData && history[0].Residual > 0 && last.Residual < reproduced
	if byResidual {
		curve.quantity = "Relative residual"
	}
	for _, iteration := range history {
		y := iteration.Loss - last.Loss
		if byResidual {
			y = iteration.Residual
		}
		if y > 0 && drawable(y) && drawable(1/y) && iteration.Index >= 0 && iteration.Index < mostHistory {
			curve.points = append(curve.points, plotter.XY{X: float64(iteration.Index), Y: y})
		}
	}
	return curve
}

// HasDescent reports whether Convergence has a curve to show.
func HasDescent(r *tomo.Result) bool { return len(descent(r).points) > 1 }

// Convergence plots the progress of the chosen fit.
func Convergence(r *tomo.Result) (chart.Figure, error) {
	curve, solver := descent(r), r.Method.String()
	if r.Diagnostics.Chain != nil {
		solver = "the last fit"
	}
	p := chart.Lines{
		Title: "Convergence of " + solver, XLabel: "Iteration", YLabel: curve.quantity,
		LogY: true, Marks: len(curve.points) <= 40, Series: []chart.Series{{Points: curve.points}},
	}.Plot()
	p.X.Tick.Marker = plot.TickerFunc(chart.WholeMarks)
	return fitPanel(p), nil
}
