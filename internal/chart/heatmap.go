package chart

import (
	"image"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
)

// Diverging colours the values from −Limit to Limit blue, white and red, after
// Brewer's RdBu, which colour-blind readers can follow. NaN is grey.
type Diverging struct{ Limit float64 }

// shadesPerSign is the most that lets all shades and the grey share a palette of 256.
const shadesPerSign = 127

var divergingPalette = func() (palette color.Palette) {
	stops := [][3]float64{
		{33, 102, 172}, {67, 147, 195}, {146, 197, 222}, {209, 229, 240}, {250, 250, 250},
		{253, 219, 199}, {244, 165, 130}, {214, 96, 77}, {178, 24, 43},
	}
	for shade := range 2*shadesPerSign + 1 {
		t := float64(shade*(len(stops)-1)) / (2 * shadesPerSign)
		k := min(int(t), len(stops)-2)
		mix := func(c int) uint8 { return uint8(math.Round(stops[k][c] + (t-float64(k))*(stops[k+1][c]-stops[k][c]))) }
		palette = append(palette, color.RGBA{mix(0), mix(1), mix(2), 0xff})
	}
	return append(palette, color.RGBA{0xb0, 0xb0, 0xb0, 0xff})
}()

func (d Diverging) shade(v float64) uint8 {
	if math.IsNaN(v) {
		return 2*shadesPerSign + 1
	}
	return uint8(shadesPerSign + math.Round(shadesPerSign*max(-1, min(1, v/d.Limit))))
}

// Color returns the colour of a value.
func (d Diverging) Color(v float64) color.Color { return divergingPalette[d.shade(v)] }

// HeatMap draws values, with their first row on top, in the rectangle whose
// bottom left corner is (x, y).
func (p Pen) HeatMap(scale Diverging, values [][]float64, x, y, width, height float64) {
	// Viewers smooth an image as they enlarge it, so a cell gets many pixels.
	const pixelsPerPoint = 4
	rows, cols := len(values), len(values[0])
	across, down := int(pixelsPerPoint*width)/cols+1, int(pixelsPerPoint*height)/rows+1
	picture := image.NewPaletted(image.Rect(0, 0, cols*across, rows*down), divergingPalette)
	for i := range rows * down {
		for j := range cols * across {
			picture.SetColorIndex(j, i, scale.shade(values[i/down][j/across]))
		}
	}
	p.canvas.DrawImage(vg.Rectangle{Min: At(x, y), Max: At(x+width, y+height)}, picture)
	p.Outline(AxisStroke, Box(x, y, width, height)...)
}

// ColorBar draws the upright key of a scale, with its numbers on the right.
func (p Pen) ColorBar(scale Diverging, x, y, height float64) {
	const width = 9
	var ramp [][]float64
	for shade := shadesPerSign; shade >= -shadesPerSign; shade-- {
		ramp = append(ramp, []float64{scale.Limit * float64(shade) / shadesPerSign})
	}
	p.HeatMap(scale, ramp, x, y, width, height)
	for _, tick := range RoundMarks(-scale.Limit, scale.Limit) {
		level := y + height*(1+tick.Value/scale.Limit)/2
		p.Line(AxisStroke, At(x+width, level), At(x+width+3, level))
		p.Write(Lettering{Size: 9}, At(x+width+5, level), strings.Replace(tick.Label, "-", "−", 1))
	}
}
