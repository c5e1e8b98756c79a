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
	sphere := chart.Sphere{Centre: centre, Radius: 52}
	sphere.Draw(pen)
	at := sphere.At
	// The plumb line to the equator's plane tells the depth.
	pen.Line(draw.LineStyle{Color: chart.Colors[1], Width: 0.6, Dashes: []vg.Length{2, 1.5}},
		centre, at(v[0], v[1], 0), at(v[0], v[1], v[2]))
	pen.Line(draw.LineStyle{Color: chart.Colors[1], Width: 1.8}, centre, at(v[0], v[1], v[2]))
	pen.Dot(chart.Colors[1], at(v[0], v[1], v[2]), 3)
}

func blochRows(r *tomo.Result, vectors [][3]float64) chart.Figure {
	const width, gap, bottom = 72, 16, 20
	signed := []plot.Tick{{Value: -1, Label: "−1"}, {Value: -0.5}, {Label: "0"}, {Value: 0.5}, {Value: 1, Label: "1"}}
	panels := [4]chart.RowPanel{3: {Title: "Length", Fill: color.Gray{0x60}, Ticks: signed[2:]}}
	for axis, letter := range axisLetters {
		panels[axis] = chart.RowPanel{Title: "⟨" + string(letter) + "⟩", Fill: chart.Colors[axis], Ticks: signed}
	}
	for _, v := range vectors {
		for k, value := range [4]float64{v[0], v[1], v[2], math.Hypot(math.Hypot(v[0], v[1]), v[2])} {
			panels[k].Values = append(panels[k].Values, value)
		}
	}
	names, widest := fittedQubitLabels(r, leftMark, 100)
	left := widest + 12
	return chart.Sketch(left+4*(width+gap)-8, bottom+chart.RowPitch*float64(len(names))+20, func(pen chart.Pen) {
		chart.WriteRowNames(pen, names, left, bottom)
		for k, panel := range panels {
			panel.Draw(pen, left+float64(k)*(width+gap), bottom, width)
		}
	})
}
