package chart

import (
	"image"

	"gonum.org/v1/plot/vg"
)

// uprightImages corrects the PDF canvas, which draws images upside down.
type uprightImages struct{ vg.CanvasWriterTo }

func (c uprightImages) DrawImage(rect vg.Rectangle, picture image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: rect.Min.Y + rect.Max.Y})
	c.Scale(1, -1)
	c.CanvasWriterTo.DrawImage(rect, picture)
}
