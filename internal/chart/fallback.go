package chart

import (
	"bytes"
	"io"

	"gonum.org/v1/plot/vg"
)

// fontFallback gives SVG text fonts of the same widths to fall back on. A browser
// that lacks the only font named would use one with serifs.
type fontFallback struct{ vg.CanvasWriterTo }

func (c fontFallback) WriteTo(w io.Writer) (int64, error) {
	const family = "font-family:Liberation Sans"
	var svg bytes.Buffer
	if _, err := c.CanvasWriterTo.WriteTo(&svg); err != nil {
		return 0, err
	}
	n, err := w.Write(bytes.ReplaceAll(svg.Bytes(), []byte(family+";"), []byte(family+",Arial,Helvetica,sans-serif;")))
	return int64(n), err
}
