// Package line draws figures along a chain, which stay readable from a few qubits to a thousand.
package line

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/tomo"
)

// mostJoined is the number of points beyond which they shrink, and a line through them would be a blur.
const mostJoined = 150

var (
	bandColor = color.RGBA{0xb8, 0xd8, 0xee, 0xff}
	guide     = draw.LineStyle{Color: chart.Colors[1], Width: 0.8, Dashes: []vg.Length{4, 2}}
)

// Entanglement draws −log₂ of the purity left of each cut, with its interval.
func Entanglement(r *tomo.Result) chart.Figure {
	bits := func(purity float64) float64 { return -math.Log2(min(max(purity, math.Ldexp(1, -r.Qubits)), 1)) }
	p := chart.New("Entanglement along the chain", "Qubits left of the cut", "Rényi entropy S₂ (bits)")
	legend := &chart.Legend{}
	var values []float64
	for _, purity := range r.CutPurities {
		values = append(values, bits(purity))
	}
	var lower, upper plotter.XYs
	for i, bounds := range r.CutPurityIntervals {
		// Each cut has a step of its own, so that a single one shows too.
		for _, x := range []float64{float64(i) + 0.5, float64(i) + 1.5} {
			lower = append(lower, plotter.XY{X: x, Y: bits(bounds[1])})
			upper = append(upper, plotter.XY{X: x, Y: bits(bounds[0])})
		}
	}
	if lower != nil {
		slices.Reverse(upper)
		band := &plotter.Polygon{XYs: []plotter.XYs{append(lower, upper...)}, Color: bandColor}
		p.Add(band)
		legend.Add("95% interval", band)
	}
	legend.Add("whole chain", level(p, 1, len(values), bits(r.Purity)))
	addPoints(p, 1, values)
	p.Add(legend)
	p.Y.Min, p.Y.Max = 0, max(p.Y.Max, 0.1)
	return finish(p, legend.Headroom())
}

// Fidelities draws that of each pair of neighbours.
func Fidelities(r *tomo.Result) chart.Figure {
	p := chart.New("Fidelity of neighbours", "Position of the pair's left qubit", "Fidelity with the target")
	addPoints(p, 0, r.LocalFidelities)
	const leastSpan = 0.01
	p.Y.Max = 1
	p.Y.Min = min(p.Y.Min, 1-leastSpan)
	p.Y.Min -= 0.05 * (1 - p.Y.Min)
	return finish(p, 0.03)
}

// Misfits draws how far the held-out data of each window lie from the fit.
func Misfits(r *tomo.Result) chart.Figure {
	evidence := r.Diagnostics.Chain
	p := chart.New("Held-out misfit of each window of "+describe.Quantity(float64(evidence.Window), "qubit"),
		"Position of the window's left qubit", "Misfit (standard deviations)")
	level(p, 0, len(evidence.Misfits), 0)
	addPoints(p, 0, evidence.Misfits)
	// Noise alone fills this range.
	const usual = 3
	p.Y.Min, p.Y.Max = min(p.Y.Min, -usual), max(p.Y.Max, usual)
	return finish(p, 0.03)
}

// level adds a guide across count places.
func level(p *plot.Plot, first, count int, y float64) *plotter.Line {
	left := float64(first) - 0.5
	across := &plotter.Line{XYs: plotter.XYs{{X: left, Y: y}, {X: left + float64(count), Y: y}}, LineStyle: guide}
	p.Add(across)
	return across
}

// bounded keeps the numbers of a damaged file from overflowing the range of an axis.
func bounded(x float64) float64 { return min(max(x, -1e12), 1e12) }

// addPoints places values at whole numbers from first on.
func addPoints(p *plot.Plot, first int, values []float64) {
	points := make(plotter.XYs, len(values))
	for i, value := range values {
		points[i] = plotter.XY{X: float64(first + i), Y: bounded(value)}
	}
	radius := vg.Length(min(max(150/float64(len(values)), 0.7), 2.4))
	if len(values) <= mostJoined {
		p.Add(&plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: chart.Colors[0], Width: 0.5}})
	}
	p.Add(&plotter.Scatter{
		XYs: points, GlyphStyle: draw.GlyphStyle{Color: chart.Colors[0], Radius: radius, Shape: draw.CircleGlyph{}},
	})
	p.X.Min, p.X.Max = float64(first)-0.5, float64(first+len(values))-0.5
}

func finish(p *plot.Plot, headroom float64) chart.Figure {
	p.X.Tick.Marker = plot.TickerFunc(chart.WholeMarks)
	chart.Scale(&p.Y, false, headroom)
	return panel(p, 480)
}

func panel(p *plot.Plot, width vg.Length) chart.Figure {
	const height, margin = 210, 6
	return chart.Figure{Width: width, Height: height, Draw: func(c draw.Canvas) {
		p.Draw(draw.Crop(c, margin, -2*margin, margin, -margin))
	}}
}
