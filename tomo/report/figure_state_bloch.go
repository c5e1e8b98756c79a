package report

import (
	"fmt"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

const mostSpheres = 6

// minusSigns typesets negative numbers, and drops the sign of those that round to 0.
var minusSigns = strings.NewReplacer("-0.00", "0.00", "-", "−")

// blochFigure shows each qubit's Bloch vector: in a sphere for a few qubits, and
// as bars for more.
func blochFigure(r *tomo.Result) (chart.Figure, error) {
	moments, err := momentsOf(r.Fitted())
	if err != nil {
		return chart.Figure{}, err
	}
	vectors := make([][3]float64, r.State.Qubits())
	for q := range vectors {
		vectors[q] = [3]float64{moments[0].means[q], moments[1].means[q], moments[2].means[q]}
	}
	if len(vectors) > mostSpheres {
		return blochRows(r, vectors), nil
	}
	const width, height = 140, 178
	names, _ := fittedQubitLabels(r, panelHeading, width-12)
	rows := (len(vectors) + 2) / 3
	cols := (len(vectors) + rows - 1) / rows
	return chart.Sketch(float64(cols)*width, float64(rows)*height, func(pen chart.Pen) {
		for q, v := range vectors {
			centre := chart.At((float64(q%cols)+0.5)*width, float64(rows-1-q/cols)*height+88)
			drawBlochSphere(pen, centre, v)
			pen.Write(panelHeading, centre.Add(chart.At(0, 78)), names[q])
			components := minusSigns.Replace(fmt.Sprintf("(%.2f, %.2f, %.2f)", v[0], v[1], v[2]))
			pen.Write(centredMark, centre.Sub(chart.At(0, 76)), components)
		}
	}), nil
}

func drawBlochSphere(pen chart.Pen, centre vg.Point, v [3]float64) {
	const radius, azimuth, elevation = 52, 0.5, 0.35
	at := func(x, y, z float64) vg.Point {
		towards, across := x*math.Cos(azimuth)+y*math.Sin(azimuth), y*math.Cos(azimuth)-x*math.Sin(azimuth)
		return centre.Add(chart.At(across, z*math.Cos(elevation)-towards*math.Sin(elevation)).Scale(radius))
	}
	const steps = 72
	var rim, equator []vg.Point
	for k := range steps + 1 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / steps)
		rim = append(rim, centre.Add(chart.At(radius*cos, radius*sin)))
		equator = append(equator, centre.Add(chart.At(radius*cos, radius*sin*math.Sin(elevation))))
	}
	pen.Fill(color.Gray{0xfa}, rim...)
	pen.Fill(color.Gray{0xee}, equator...)
	pen.Line(chart.GuideStroke, equator[:steps/2+1]...)
	pen.Line(chart.AxisStroke, equator[steps/2:]...)
	pen.Line(chart.AxisStroke, rim...)
	axis := draw.LineStyle{Color: color.Gray{0x90}, Width: 0.4}
	pen.Line(axis, at(-1, 0, 0), at(1, 0, 0))
	pen.Line(axis, at(0, -1, 0), at(0, 1, 0))
	pen.Line(axis, at(0, 0, -1), at(0, 0, 1))
	pen.Write(centredMark, at(1.3, 0, -0.04), "x")
	pen.Write(centredMark, at(0, 1.26, 0), "y")
	pen.Write(centredMark, at(0, 0, 1.22), "|0⟩")
	pen.Write(centredMark, at(0, 0, -1.22), "|1⟩")
	// The plumb line to the equator's plane tells the depth.
	pen.Line(draw.LineStyle{Color: chart.Colors[1], Width: 0.6, Dashes: []vg.Length{2, 1.5}},
		centre, at(v[0], v[1], 0), at(v[0], v[1], v[2]))
	pen.Line(draw.LineStyle{Color: chart.Colors[1], Width: 1.8}, centre, at(v[0], v[1], v[2]))
	pen.Dot(chart.Colors[1], at(v[0], v[1], v[2]), 3)
}

func blochRows(r *tomo.Result, vectors [][3]float64) chart.Figure {
	const width, gap, bottom = 72, 16, 20
	signed := []plot.Tick{{Value: -1, Label: "−1"}, {Value: -0.5}, {Label: "0"}, {Value: 0.5}, {Value: 1, Label: "1"}}
	panels := [4]rowPanel{3: {title: "Length", fill: color.Gray{0x60}, ticks: signed[2:]}}
	for axis, letter := range axisLetters {
		panels[axis] = rowPanel{title: "⟨" + string(letter) + "⟩", fill: chart.Colors[axis], ticks: signed}
	}
	for _, v := range vectors {
		for k, value := range [4]float64{v[0], v[1], v[2], math.Hypot(math.Hypot(v[0], v[1]), v[2])} {
			panels[k].values = append(panels[k].values, value)
		}
	}
	names, widest := fittedQubitLabels(r, leftMark, 100)
	left := widest + 12
	return chart.Sketch(left+4*(width+gap)-8, bottom+rowPitch*float64(len(names))+20, func(pen chart.Pen) {
		writeRowNames(pen, names, left, bottom)
		for k, panel := range panels {
			panel.draw(pen, left+float64(k)*(width+gap), bottom, width)
		}
	})
}
