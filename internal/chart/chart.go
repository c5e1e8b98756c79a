// Package chart gives every figure of the project one look, and writes figures
// as SVG, PDF or PNG.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/qtomo/qtomo/internal/file/atomicfile"
)

// Colors is the palette of Okabe and Ito, which colour-blind readers can tell apart.
var Colors = []color.Color{
	color.RGBA{0x00, 0x72, 0xb2, 0xff}, color.RGBA{0xd5, 0x5e, 0x00, 0xff}, color.RGBA{0x00, 0x9e, 0x73, 0xff},
	color.RGBA{0xcc, 0x79, 0xa7, 0xff}, color.RGBA{0xe6, 0x9f, 0x00, 0xff}, color.RGBA{0x56, 0xb4, 0xe9, 0xff},
}

// Font returns the typeface of all figures.
func Font(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// New returns an empty panel.
func New(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, xLabel, yLabel
	p.Title.TextStyle.Font, p.Title.Padding = Font(11), 4
	p.Legend.TextStyle.Font = Font(9)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.Padding, axis.Tick.Label.Font = Font(10), 3, Font(9)
		axis.Tick.Length = 4
	}
	return p
}

// Figure is a drawing of a fixed size.
type Figure struct {
	Width, Height vg.Length
	Draw          func(draw.Canvas)
}

// Grid returns the figure of panels, given row by row. A nil one leaves its place empty.
func Grid(panels [][]*plot.Plot) Figure {
	const width, height, gap = 270, 200, 10
	tiles := draw.Tiles{
		Rows: len(panels), Cols: len(panels[0]), PadX: 2 * gap, PadY: gap,
		PadTop: gap / 2, PadBottom: gap / 2, PadLeft: gap / 2, PadRight: gap,
	}
	return Figure{
		Width: width * vg.Length(tiles.Cols), Height: height * vg.Length(tiles.Rows),
		Draw: func(c draw.Canvas) {
			for i, row := range plot.Align(panels, tiles, c) {
				for j, cell := range row {
					if panels[i][j] != nil {
						panels[i][j].Draw(cell)
					}
				}
			}
		},
	}
}

// Format is a kind of image file.
type Format string

// The formats are named by their extensions.
const (
	SVG Format = ".svg"
	PDF Format = ".pdf"
	PNG Format = ".png"
)

// FormatOf returns the format that a file's name asks for.
func FormatOf(path string) (Format, error) {
	switch format := Format(strings.ToLower(filepath.Ext(path))); format {
	case SVG, PDF, PNG:
		return format, nil
	default:
		return "", fmt.Errorf("the name of figure %s must end in .svg, .pdf or .png", path)
	}
}

// Encode writes the figure to w.
func (f Figure) Encode(w io.Writer, format Format) error {
	var canvas vg.CanvasWriterTo
	switch format {
	case PDF:
		canvas = uprightImages{vgpdf.New(f.Width, f.Height)}
	case PNG:
		const dotsPerInch = 300
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(f.Width, f.Height), vgimg.UseDPI(dotsPerInch))}
	default:
		canvas = fontFallback{vgsvg.New(f.Width, f.Height)}
	}
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	f.Draw(c)
	_, err := canvas.WriteTo(w)
	return err
}

// Save writes the figure in the format that the file's name asks for.
func (f Figure) Save(path string) error {
	format, err := FormatOf(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return f.Encode(w, format) })
}
