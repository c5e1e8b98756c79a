package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Pen draws the figures that no pair of axes describes. It measures in points
// from the bottom left corner.
type Pen struct{ canvas draw.Canvas }

// Sketch returns the figure that paint draws.
func Sketch(width, height float64, paint func(Pen)) Figure {
	return Figure{Width: vg.Length(width), Height: vg.Length(height), Draw: func(c draw.Canvas) {
		c.Push()
		defer c.Pop()
		c.Translate(c.Min)
		paint(Pen{c})
	}}
}

// At returns a point.
func At(x, y float64) vg.Point { return vg.Point{X: vg.Length(x), Y: vg.Length(y)} }

// The strokes of axes and outlines, and of what only guides the eye.
var (
	AxisStroke  = draw.LineStyle{Color: color.Gray{0x30}, Width: 0.5}
	GuideStroke = draw.LineStyle{Color: color.Gray{0xc8}, Width: 0.4}
)

// Line joins the points.
func (p Pen) Line(stroke draw.LineStyle, points ...vg.Point) { p.canvas.StrokeLines(stroke, points) }

// Fill fills a polygon.
func (p Pen) Fill(fill color.Color, corners ...vg.Point) { p.canvas.FillPolygon(fill, corners) }

// Outline strokes a polygon side by side, since the mitre of a sharp corner would stick out.
func (p Pen) Outline(stroke draw.LineStyle, corners ...vg.Point) {
	var path vg.Path
	for i, corner := range corners {
		path.Move(corner)
		path.Line(corners[(i+1)%len(corners)])
	}
	p.canvas.SetLineStyle(stroke)
	p.canvas.Stroke(path)
}

// Dot fills a circle.
func (p Pen) Dot(fill color.Color, centre vg.Point, radius vg.Length) {
	p.canvas.DrawGlyphNoClip(draw.GlyphStyle{Color: fill, Radius: radius, Shape: draw.CircleGlyph{}}, centre)
}

// Box returns the corners of a rectangle.
func Box(x, y, width, height float64) []vg.Point {
	return []vg.Point{At(x, y), At(x+width, y), At(x+width, y+height), At(x, y+height)}
}
