package report

import (
	"image/color"

	"gonum.org/v1/plot"

	"github.com/qtomo/qtomo/internal/chart"
)

const rowPitch = 14

// rowPanel shows one number a row, from the top down, on an axis that runs from
// its first tick to its last.
type rowPanel struct {
	title  string
	ticks  []plot.Tick
	values []float64
	fill   color.Color
	// dots replaces the bars, for numbers whose zero is not an absence.
	dots bool
}

func (p rowPanel) draw(pen chart.Pen, x, y, width float64) {
	low, high := p.ticks[0].Value, p.ticks[len(p.ticks)-1].Value
	place := func(v float64) float64 { return x + width*(v-low)/(high-low) }
	height := rowPitch * float64(len(p.values))
	for _, tick := range p.ticks {
		pen.Line(chart.GuideStroke, chart.At(place(tick.Value), y-3), chart.At(place(tick.Value), y+height))
		pen.Write(centredMark, chart.At(place(tick.Value), y-10), tick.Label)
	}
	for i, v := range p.values {
		level := y + height - rowPitch*(float64(i)+0.5)
		pen.Line(chart.GuideStroke, chart.At(x, level), chart.At(x+width, level))
		if p.dots {
			pen.Dot(p.fill, chart.At(place(v), level), 3)
		} else {
			pen.Fill(p.fill, chart.Box(place(0), level-4.5, place(v)-place(0), 9)...)
		}
	}
	pen.Outline(chart.AxisStroke, chart.Box(x, y, width, height)...)
	pen.Write(chart.Lettering{Size: 10, Anchor: 0.5}, chart.At(x+width/2, y+height+9), p.title)
}

// writeRowNames names the rows of the panels that stand to the right of x.
func writeRowNames(pen chart.Pen, names []string, x, y float64) {
	for i, name := range names {
		pen.Write(leftMark, chart.At(x-5, y+rowPitch*(float64(len(names)-i)-0.5)), name)
	}
}
