// Package fitting draws how a fit went, whether of a state or of a process.
package fitting

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

const (
	// fitWidth suits a column of a journal, and a phone.
	fitWidth, fitHeight, fitMargin = 290, 210, 6
	worstRowHeight, mostOutliers   = 12, 5
)

// Scatter plots measured against predicted values, above a table of the worst settings.
func Scatter(r *tomo.Result) (chart.Figure, error) {
	quantity := "count"
	if data := r.Diagnostics.Data; data == tomo.ValuesData || data == tomo.WeightedValuesData {
		quantity = "expectation value"
	}
	sample, worst := comparisons(r.Diagnostics.Sample), namedOutliers(r)
	var marked plotter.XYs
	for _, outlier := range worst {
		marked = append(marked, plotter.XY{X: outlier.Predicted, Y: outlier.Measured})
	}
	left, right, bottom, top := plotter.XYRange(slices.Concat(sample, marked))
	low, high := min(left, bottom), max(right, top)
	margin := max(0.05*(high-low), 0.01*math.Abs(high), 1e-6)
	low, high = low-margin, high+margin

	dots := draw.GlyphStyle{Color: chart.Colors[0], Radius: 2, Shape: draw.CircleGlyph{}}
	if len(sample) > 250 {
		dots.Radius = 1
	}
	p := chart.New("Measured against predicted", "Predicted "+quantity, "Measured "+quantity)
	p.Add(
		&plotter.Line{
			XYs:       plotter.XYs{{X: low, Y: low}, {X: high, Y: high}},
			LineStyle: draw.LineStyle{Color: color.Gray{Y: 130}, Width: 0.6},
		},
		&plotter.Scatter{XYs: sample, GlyphStyle: dots},
		outlierMarks(marked),
	)
	chart.Scale(&p.X, false, 0)
	chart.Scale(&p.Y, false, 0)

	var table vg.Length
	if len(worst) > 0 {
		table = worstRowHeight*vg.Length(len(worst)+1) + fitMargin
	}
	return chart.Figure{Width: fitWidth, Height: fitHeight + 30 + table, Draw: func(c draw.Canvas) {
		p.Draw(draw.Crop(c, fitMargin, -2*fitMargin, fitMargin+table, -fitMargin))
		if len(worst) > 0 {
			drawOutlierTable(c, c.Min.Y+table, worst)
		}
	}}, nil
}

// HasSample reports whether Scatter has points to show.
func HasSample(r *tomo.Result) bool { return len(comparisons(r.Diagnostics.Sample)) > 0 }

// HasOutliers reports whether Scatter rings any.
func HasOutliers(r *tomo.Result) bool { return len(namedOutliers(r)) > 0 }

// drawable keeps the numbers of a damaged file from overflowing the range of an axis.
func drawable(x float64) bool { return math.Abs(x) < 1e100 }

func comparisons(sample []tomo.Comparison) (points plotter.XYs) {
	for _, c := range sample {
		if drawable(c.Predicted) && drawable(c.Measured) {
			points = append(points, plotter.XY{X: c.Predicted, Y: c.Measured})
		}
	}
	return points
}

func namedOutliers(r *tomo.Result) (worst []tomo.SettingMisfit) {
	for _, outlier := range r.Diagnostics.Worst {
		if len(worst) < mostOutliers && drawable(outlier.Predicted) && drawable(outlier.Measured) {
			worst = append(worst, outlier)
		}
	}
	return worst
}

func fitText(size vg.Length, align text.XAlignment) text.Style {
	return text.Style{
		Color: color.Black, Font: chart.Font(size), XAlign: align,
		YAlign: text.YCenter, Handler: plot.DefaultTextHandler,
	}
}

// outlierMarks is a plotter that rings points and numbers them from 1.
type outlierMarks plotter.XYs

// Plot puts each number on the side away from the diagonal, where the data are
// few, and moves it further out until it is clear of the other numbers and rings.
func (marks outlierMarks) Plot(c draw.Canvas, p *plot.Plot) {
	const radius, clearance, tries = 3.2, 9, 80
	x, y := p.Transforms(&c)
	var taken []vg.Point
	for _, mark := range marks {
		taken = append(taken, vg.Point{X: x(mark.X), Y: y(mark.Y)})
	}
	for i, mark := range marks {
		ring, away := taken[i], 0.75*math.Pi
		if mark.Y < mark.X {
			away -= math.Pi
		}
		var direction, label vg.Point
		for try := range tries {
			sin, cos := math.Sincos(away + float64(try)*math.Pi/4)
			direction = vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}
			label = ring.Add(direction.Scale(vg.Length(14 + clearance*(try/8))))
			crowds := func(other vg.Point) bool { return label.Sub(other).Dot(label.Sub(other)) < clearance*clearance }
			if c.Contains(label) && !slices.ContainsFunc(taken, crowds) {
				break
			}
		}
		taken = append(taken, label)
		c.DrawGlyph(draw.GlyphStyle{Color: chart.Colors[1], Radius: radius, Shape: draw.RingGlyph{}}, ring)
		c.DrawGlyph(draw.GlyphStyle{Color: chart.Colors[1], Radius: radius / 2, Shape: draw.CircleGlyph{}}, ring)
		c.StrokeLines(draw.LineStyle{Color: chart.Colors[1], Width: 0.5},
			[]vg.Point{ring.Add(direction.Scale(radius)), label.Sub(direction.Scale(5))})
		c.FillText(fitText(8, text.XCenter), label, strconv.Itoa(i+1))
	}
}

func drawOutlierTable(c draw.Canvas, top vg.Length, worst []tomo.SettingMisfit) {
	const nameLeft, nameWidth = 20, 130
	rows := [][5]string{{"", "worst settings", "misfit", "measured", "predicted"}}
	for i, o := range worst {
		rows = append(rows, [5]string{
			strconv.Itoa(i + 1), settingLabel(o.Setting),
			fmt.Sprintf("%.1f σ", o.Sigmas), brief(o.Measured), brief(o.Predicted),
		})
	}
	for i, row := range rows {
		y := top - worstRowHeight*(vg.Length(i)+0.5)
		name := fitText(8, text.XLeft)
		c.FillText(name, vg.Point{X: c.Min.X + fitMargin + 2, Y: y}, row[0])
		name.Font.Size *= min(1, nameWidth/max(1, name.Width(row[1])))
		c.FillText(name, vg.Point{X: c.Min.X + nameLeft, Y: y}, row[1])
		for column, right := range []vg.Length{184, 231, 278} {
			c.FillText(fitText(8, text.XRight), vg.Point{X: c.Min.X + right, Y: y}, row[2+column])
		}
	}
	c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 0.4},
		c.Min.X+fitMargin, top-worstRowHeight-1, c.Max.X-2*fitMargin, top-worstRowHeight-1)
}

// settingLabel keeps a name from a file to one short line that every format can hold.
func settingLabel(name string) string {
	return fmt.Sprintf("%.32s", strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, strings.ReplaceAll(name, "→", "->")))
}

// brief gives four digits, or a count in full.
func brief(x float64) string {
	if size := math.Abs(x); size >= 1e3 && size < 1e8 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

func fitPanel(p *plot.Plot) chart.Figure {
	return chart.Figure{Width: fitWidth, Height: fitHeight, Draw: func(c draw.Canvas) {
		p.Draw(draw.Crop(c, fitMargin, -2*fitMargin, fitMargin, -fitMargin))
	}}
}
