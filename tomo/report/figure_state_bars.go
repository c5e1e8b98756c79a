package report

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/internal/chart"
)

// barScene is a parallel projection of a matrix as bars. The diagonal runs from
// left to right, so that its tall bars do not hide each other.
type barScene struct {
	pen       chart.Pen
	origin    vg.Point
	qubits    int
	low, high float64
}

// matrixBars takes the parts of one target, or of none.
func matrixBars(parts [2]matrixPart, targets [][2]matrixPart, qubits int, low, high float64) chart.Figure {
	const width = 250
	scale := chart.Diverging{Limit: high}
	return chart.Sketch(2*width, 268, func(pen chart.Pen) {
		for k, part := range parts {
			scene := barScene{pen, chart.At(float64(k)*width+36, 98), qubits, low, 1.05 * high}
			scene.drawWalls()
			n := len(part.values)
			// Far bars come first, for near ones to cover them.
			for i := range n {
				for j := n - 1; j >= 0; j-- {
					scene.drawBar(float64(i), float64(j), part.values[i][j], scale.Color(part.values[i][j]))
					for _, ideal := range targets {
						scene.drawOutline(float64(i), float64(j), ideal[k].values[i][j])
					}
				}
			}
			pen.Write(panelHeading, chart.At(float64(k)*width+60, 255), part.title)
		}
		if len(targets) > 0 {
			pen.Outline(outlineStroke, chart.Box(2*width-52, 251, 8, 8)...)
			pen.Write(chart.Lettering{Size: 9}, chart.At(2*width-40, 255), "target")
		}
	})
}

func (s barScene) at(row, col, value float64) vg.Point {
	n := float64(int(1) << s.qubits)
	return s.origin.Add(chart.At((72*row+120*col)/n, (44*col-76*row)/n+118*(value-s.low)/(s.high-s.low)))
}

func (s barScene) drawWalls() {
	n := float64(int(1) << s.qubits)
	s.pen.Fill(color.Gray{0xf0}, s.at(0, 0, s.low), s.at(n, 0, s.low), s.at(n, n, s.low), s.at(0, n, s.low))
	s.pen.Outline(chart.GuideStroke, s.at(0, 0, s.low), s.at(0, n, s.low), s.at(0, n, s.high), s.at(0, 0, s.high))
	s.pen.Outline(chart.GuideStroke, s.at(n, n, s.low), s.at(0, n, s.low), s.at(0, n, s.high), s.at(n, n, s.high))
	for _, tick := range chart.RoundMarks(s.low, s.high) {
		end := s.at(0, 0, tick.Value)
		s.pen.Line(chart.GuideStroke, end, s.at(0, n, tick.Value), s.at(n, n, tick.Value))
		s.pen.Line(chart.AxisStroke, end, end.Sub(chart.At(3, 0)))
		s.pen.Write(leftMark, end.Sub(chart.At(5, 0)), strings.Replace(tick.Label, "-", "−", 1))
	}
	slanted := chart.Lettering{Size: 9, Angle: -math.Pi / 4}
	for i := range 1 << s.qubits {
		middle := float64(i) + 0.5
		row, col := s.at(middle, 0, s.low), s.at(n, middle, s.low)
		s.pen.Line(chart.GuideStroke, row, s.at(middle, n, s.low))
		s.pen.Line(chart.GuideStroke, col, s.at(0, middle, s.low))
		s.pen.Write(leftMark, row.Sub(chart.At(4, 5)), braLabel(i, s.qubits))
		s.pen.Write(slanted, col.Add(chart.At(3, -4)), ketLabel(i, s.qubits))
	}
	s.pen.Line(chart.AxisStroke, s.at(0, 0, s.high), s.at(0, 0, s.low), s.at(n, 0, s.low), s.at(n, n, s.low))
}

// footprint returns the edges of a bar. The gaps let negative bars show beneath their neighbours.
func footprint(row, col float64) (far, near, left, right float64) {
	const inset = 0.2
	return row + inset, row + 1 - inset, col + inset, col + 1 - inset
}

var outlineStroke = draw.LineStyle{Color: color.Black, Width: 0.6}

// drawOutline draws a bar as a wire frame, without the upright edge at its back, unless it is too flat to see.
func (s barScene) drawOutline(row, col, value float64) {
	const leastShare = 0.005
	if math.Abs(value) < leastShare*(s.high-s.low) {
		return
	}
	far, near, left, right := footprint(row, col)
	s.pen.Outline(outlineStroke,
		s.at(far, left, value), s.at(near, left, value), s.at(near, right, value), s.at(far, right, value))
	for _, corner := range [][2]float64{{far, left}, {near, left}, {near, right}} {
		s.pen.Line(outlineStroke, s.at(corner[0], corner[1], 0), s.at(corner[0], corner[1], value))
	}
}

func (s barScene) drawBar(row, col, value float64, fill color.Color) {
	far, near, left, right := footprint(row, col)
	bottom, top := min(0, value), max(0, value)
	face := func(light float64, corners ...vg.Point) {
		r, g, b, _ := fill.RGBA()
		dim := func(c uint32) uint8 { return uint8(light * float64(c>>8)) }
		s.pen.Fill(color.RGBA{dim(r), dim(g), dim(b), 0xff}, corners...)
		s.pen.Outline(draw.LineStyle{Color: color.Gray{0x50}, Width: 0.3}, corners...)
	}
	face(0.92, s.at(far, left, bottom), s.at(near, left, bottom), s.at(near, left, top), s.at(far, left, top))
	face(0.8, s.at(near, left, bottom), s.at(near, right, bottom), s.at(near, right, top), s.at(near, left, top))
	face(1, s.at(far, left, top), s.at(near, left, top), s.at(near, right, top), s.at(far, right, top))
}
