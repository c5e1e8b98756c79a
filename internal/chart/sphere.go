package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sphere is a Bloch sphere, seen from a little above its equator.
type Sphere struct {
	Centre vg.Point
	Radius float64
}

const azimuth, elevation = 0.5, 0.35

// towards is the distance of a point from the axis, in the viewer's direction.
func towards(x, y float64) float64 { return x*math.Cos(azimuth) + y*math.Sin(azimuth) }

// At returns where a Bloch vector ends on the page.
func (s Sphere) At(x, y, z float64) vg.Point {
	across, up := y*math.Cos(azimuth)-x*math.Sin(azimuth), z*math.Cos(elevation)-towards(x, y)*math.Sin(elevation)
	return s.Centre.Add(At(across, up).Scale(vg.Length(s.Radius)))
}

// Faces reports whether a direction points towards the viewer.
func (Sphere) Faces(x, y, z float64) bool {
	return towards(x, y)*math.Cos(elevation)+z*math.Sin(elevation) >= 0
}

// Draw draws the empty sphere with its axes.
func (s Sphere) Draw(pen Pen) {
	centre, radius, at, centredMark := s.Centre, s.Radius, s.At, Lettering{Size: 9, Anchor: 0.5}
	const steps = 72
	var rim, equator []vg.Point
	for k := range steps + 1 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / steps)
		rim = append(rim, centre.Add(At(radius*cos, radius*sin)))
		equator = append(equator, centre.Add(At(radius*cos, radius*sin*math.Sin(elevation))))
	}
	pen.Fill(color.Gray{0xfa}, rim...)
	pen.Fill(color.Gray{0xee}, equator...)
	pen.Line(GuideStroke, equator[:steps/2+1]...)
	pen.Line(AxisStroke, equator[steps/2:]...)
	pen.Line(AxisStroke, rim...)
	axis := draw.LineStyle{Color: color.Gray{0x90}, Width: 0.4}
	pen.Line(axis, at(-1, 0, 0), at(1, 0, 0))
	pen.Line(axis, at(0, -1, 0), at(0, 1, 0))
	pen.Line(axis, at(0, 0, -1), at(0, 0, 1))
	pen.Write(centredMark, at(1.3, 0, -0.04), "x")
	pen.Write(centredMark, at(0, 1.26, 0), "y")
	pen.Write(centredMark, at(0, 0, 1.22), "|0⟩")
	pen.Write(centredMark, at(0, 0, -1.22), "|1⟩")
}
