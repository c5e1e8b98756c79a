package report

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

const mostEigenvalues = 16

// eigenvaluesFigure shows the leading eigenvalues above floor/n, the level to
// which white noise lifts them all.
func eigenvaluesFigure(r *tomo.Result) (chart.Figure, error) {
	values, n := r.State.Eigenvalues(mostEigenvalues), 1<<r.State.Qubits()
	level, least := r.State.Floor()/float64(n), values[len(values)-1]
	// A logarithmic axis parts small eigenvalues from the floor, but cannot show a zero.
	logarithmic := least > 1e-12 && values[0] > 100*least
	bottom := 0.0
	if logarithmic {
		bottom = least / 3
		if level > 1e-12 {
			bottom = level / 3
		}
	}
	p := chart.New("", fmt.Sprintf("Largest %d of %d", len(values), n), "Eigenvalue")
	if len(values) == n {
		p.X.Label.Text = "Largest first"
	}
	legend := &chart.Legend{}
	marks := &plotter.Scatter{
		GlyphStyle: draw.GlyphStyle{Color: chart.Colors[0], Radius: 2.5, Shape: draw.CircleGlyph{}},
	}
	var ticks plot.ConstantTicks
	for i, v := range values {
		marks.XYs = append(marks.XYs, plotter.XY{X: float64(i + 1), Y: v})
		tick := plot.Tick{Value: float64(i + 1)}
		if i%2 == 0 || len(values) < 10 {
			tick.Label = strconv.Itoa(i + 1)
		}
		ticks = append(ticks, tick)
	}
	left, right := 0.5, float64(len(values))+0.5
	if level > 0 && level >= bottom {
		line := &plotter.Line{
			XYs:       plotter.XYs{{X: left, Y: level}, {X: right, Y: level}},
			LineStyle: draw.LineStyle{Color: chart.Colors[1], Width: 1, Dashes: []vg.Length{4, 2}},
		}
		p.Add(line)
		legend.Add(fmt.Sprintf("floor / %d = %.3g", n, level), line)
	}
	p.Add(marks, legend)
	if bars := eigenvalueErrors(marks.XYs, r.EigenvaluesStderr, bottom); len(bars.XYs) > 0 {
		p.Add(bars)
		legend.Add("standard error", &plotter.Line{LineStyle: bars.LineStyle})
	}
	p.X.Min, p.X.Max, p.X.Tick.Marker, p.Y.Min = left, right, ticks, bottom
	chart.Scale(&p.Y, logarithmic, legend.Headroom())
	return chart.Grid([][]*plot.Plot{{p}}), nil
}

// eigenvalueErrors returns bars of one standard error, cut off at the axis's bottom.
func eigenvalueErrors(points plotter.XYs, stderr []float64, bottom float64) *plotter.YErrorBars {
	bars := &plotter.YErrorBars{LineStyle: chart.AxisStroke, CapWidth: 6}
	for i, e := range stderr[:min(len(stderr), len(points))] {
		if e > 0 && !math.IsInf(e, 0) {
			bars.XYs = append(bars.XYs, points[i])
			bars.YErrors = append(bars.YErrors, struct{ Low, High float64 }{min(e, points[i].Y-bottom), e})
		}
	}
	return bars
}
