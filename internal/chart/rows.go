package chart

import (
	"image/color"

	"gonum.org/v1/plot"
)

// RowPitch is the height of a row of a RowPanel.
const RowPitch = 14

// RowPanel shows one number a row, from the top down, on an axis that runs from
// its first tick to its last.
type RowPanel struct {
	Title  string
	Ticks  []plot.Tick
	Values []float64
	Fill   color.Color
	// Dots replaces the bars, for numbers whose zero is not an absence.
	Dots bool
}

// Draw puts the bottom left corner at (x, y).
func (p RowPanel) Draw(pen Pen, x, y, width float64) {
	low, high := p.Ticks[0].Value, p.Ticks[len(p.Ticks)-1].Value
	place := func(v float64) float64 { return x + width*(v-low)/(high-low) }
	height := RowPitch * float64(len(p.Values))
	for _, tick := range p.Ticks {
		pen.Line(GuideStroke, At(place(tick.Value), y-3), At(place(tick.Value), y+height))
		pen.Write(Lettering{Size: 9, Anchor: 0.5}, At(place(tick.Value), y-10), tick.Label)
	}
	for i, v := range p.Values {
		level := y + height - RowPitch*(float64(i)+0.5)
		pen.Line(GuideStroke, At(x, level), At(x+width, level))
		if p.Dots {
			pen.Dot(p.Fill, At(place(v), level), 3)
		} else {
			pen.Fill(p.Fill, Box(place(0), level-4.5, place(v)-place(0), 9)...)
		}
	}
	pen.Outline(AxisStroke, Box(x, y, width, height)...)
	pen.Write(Lettering{Size: 10, Anchor: 0.5}, At(x+width/2, y+height+9), p.Title)
}

// WriteRowNames names the rows of the panels that stand to the right of x.
func WriteRowNames(pen Pen, names []string, x, y float64) {
	for i, name := range names {
		pen.Write(Lettering{Size: 9, Anchor: 1}, At(x-5, y+RowPitch*(float64(len(names)-i)-0.5)), name)
	}
}
