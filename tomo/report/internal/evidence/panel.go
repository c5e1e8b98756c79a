// Package evidence draws what speaks for a target: the populations and the parity fringe of a GHZ
// state, or the values of a state's stabilizers.
package evidence

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

var (
	heading     = chart.Lettering{Size: 11, Anchor: 0.5}
	centred     = chart.Lettering{Size: 9, Anchor: 0.5}
	upright     = chart.Lettering{Size: 8, Anchor: 1, Angle: math.Pi / 2}
	idealStroke = draw.LineStyle{Color: color.Gray{0x20}, Width: 0.6, Dashes: []vg.Length{2.5, 1.5}}
	errorStroke = draw.LineStyle{Color: color.Black, Width: 0.6}
)

const (
	panelHeight = 150
	// leftMargin holds the numbers and the title of an axis, and topMargin a heading and a key.
	leftMargin = 46
	topMargin  = 36
)

// panel maps the unit interval and a range of values onto a rectangle.
type panel struct {
	pen         chart.Pen
	x, y, width float64
	low, high   float64
}

// at keeps a value inside the panel.
func (p panel) at(across, value float64) vg.Point {
	return chart.At(p.x+across*p.width, p.y+panelHeight*min(max((value-p.low)/(p.high-p.low), 0), 1))
}

// widen makes room for a value and its error. No sound estimate needs more than the farthest.
func (p *panel) widen(value, stderr float64) {
	const farthest = 10
	if !math.IsNaN(value) {
		reach := errorOf(stderr)
		p.low, p.high = max(min(p.low, value-reach), -farthest), min(max(p.high, value+reach), farthest)
	}
}

// errorOf is 0 for an error that is not known.
func errorOf(stderr float64) float64 {
	if stderr > 0 && !math.IsInf(stderr, 0) {
		return stderr
	}
	return 0
}

func (p panel) drawAxes(title, key, axis string) {
	for _, tick := range chart.RoundMarks(p.low, p.high) {
		start := p.at(0, tick.Value)
		p.pen.Line(chart.GuideStroke, start, p.at(1, tick.Value))
		p.pen.Write(chart.Lettering{Size: 9, Anchor: 1}, start.Sub(chart.At(4, 0)),
			strings.Replace(tick.Label, "-", "−", 1))
	}
	p.pen.Outline(chart.AxisStroke, chart.Box(p.x, p.y, p.width, panelHeight)...)
	p.pen.Write(heading, p.at(0.5, p.high).Add(chart.At(0, 24)), title)
	p.pen.Write(chart.Lettering{Size: 8, Anchor: 0.5}, p.at(0.5, p.high).Add(chart.At(0, 9)), key)
	p.pen.Write(chart.Lettering{Size: 10, Anchor: 0.5, Angle: math.Pi / 2}, chart.At(p.x-36, p.y+panelHeight/2), axis)
}

func (p panel) drawTicks(ticks []plot.Tick) {
	for _, tick := range ticks {
		foot := p.at(tick.Value, p.low)
		p.pen.Line(chart.AxisStroke, foot, foot.Sub(chart.At(0, 3)))
		p.pen.Write(centred, foot.Sub(chart.At(0, 10)), tick.Label)
	}
}

// drawError draws a bar of one standard error, with caps of the given half width.
func (p panel) drawError(across, value, stderr, halfCap float64) {
	if stderr = errorOf(stderr); stderr == 0 {
		return
	}
	stroke, side := errorStroke, chart.At(halfCap, 0)
	stroke.Width = min(stroke.Width, vg.Length(halfCap))
	low, high := p.at(across, value-stderr), p.at(across, value+stderr)
	p.pen.Line(stroke, low, high)
	p.pen.Line(stroke, low.Sub(side), low.Add(side))
	p.pen.Line(stroke, high.Sub(side), high.Add(side))
}

// drawBars draws a bar for each number, and as many labels as there is room for.
func (p panel) drawBars(bars []tomo.Measured) {
	const labelPitch = 10
	pitch := p.width / float64(len(bars))
	every := int(math.Ceil(labelPitch / pitch))
	for i, bar := range bars {
		middle := (float64(i) + 0.5) / float64(len(bars))
		if !math.IsNaN(bar.Value) {
			p.pen.Fill(chart.Colors[5], p.bar(i, len(bars), bar.Value)...)
			p.drawError(middle, bar.Value, bar.Stderr, min(2.5, pitch/4))
		}
		if foot := p.at(middle, p.low); i%every == 0 {
			p.pen.Line(chart.AxisStroke, foot, foot.Sub(chart.At(0, 2)))
			p.pen.Write(upright, foot.Sub(chart.At(0, 4)), bar.Label)
		}
	}
}

// bar returns the corners of one among so many. Bars too thin for a gap touch.
func (p panel) bar(i, count int, value float64) []vg.Point {
	inset := 0.15
	if p.width < 3*float64(count) {
		inset = 0
	}
	left, right := (float64(i)+inset)/float64(count), (float64(i+1)-inset)/float64(count)
	return []vg.Point{p.at(left, 0), p.at(left, value), p.at(right, value), p.at(right, 0)}
}

// footFor returns the room that the labels of bars need below their panel.
func footFor(bars []tomo.Measured) (foot float64) {
	for _, bar := range bars {
		foot = max(foot, upright.Width(bar.Label))
	}
	return foot + 10
}

// keyOf says where bars come from, and what their errors are.
func keyOf(bars []tomo.Measured, measured bool) string {
	key := "fitted state"
	if measured {
		key = "measured"
	}
	for _, bar := range bars {
		if errorOf(bar.Stderr) > 0 {
			return key + ", ± one standard error; dashed: ideal"
		}
	}
	return key + "; dashed: ideal"
}
