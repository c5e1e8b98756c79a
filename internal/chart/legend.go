package chart

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Legend is a plotter that names the curves in rows along the top of a panel,
// where Headroom keeps them clear of the data.
type Legend struct{ entries []legendEntry }

type legendEntry struct {
	name       string
	thumbnails []plot.Thumbnailer
}

// Add appends an entry.
func (l *Legend) Add(name string, thumbnails ...plot.Thumbnailer) {
	l.entries = append(l.entries, legendEntry{name, thumbnails})
}

const (
	legendIcon, legendGap, legendRow = 16, 8, 12
	// legendWidth is that of the data in a panel of a Grid.
	legendWidth = 215
)

// layout returns the offset of each entry from the top left corner.
func (l *Legend) layout() (offsets []vg.Point) {
	var at vg.Point
	face := font.DefaultCache.Lookup(Font(9), 9)
	for _, entry := range l.entries {
		width := legendIcon + 3 + face.Width(entry.name)
		if at.X > 0 && at.X+width > legendWidth {
			at = vg.Point{Y: at.Y - legendRow}
		}
		offsets = append(offsets, at)
		at.X += width + legendGap
	}
	return offsets
}

// Headroom returns the share of the data's height that the legend needs above it.
func (l *Legend) Headroom() float64 {
	offsets := l.layout()
	if len(offsets) == 0 {
		return 0.03
	}
	return 0.04 + 0.11*float64(1-offsets[len(offsets)-1].Y/legendRow)
}

// Plot draws the legend.
func (l *Legend) Plot(c draw.Canvas, p *plot.Plot) {
	style := p.Legend.TextStyle
	style.YAlign = draw.YCenter
	for i, offset := range l.layout() {
		corner := vg.Point{X: c.Min.X, Y: c.Max.Y - legendRow + 2}.Add(offset)
		icon := draw.Canvas{
			Canvas:    c.Canvas,
			Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: legendIcon, Y: legendRow - 4})},
		}
		for _, thumbnail := range l.entries[i].thumbnails {
			thumbnail.Thumbnail(&icon)
		}
		c.FillText(style, vg.Point{X: icon.Max.X + 3, Y: icon.Center().Y}, l.entries[i].name)
	}
}
