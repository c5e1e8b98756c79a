package fitting

import (
	"cmp"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

func rankTrials(r *tomo.Result) (trials []tomo.RankTrial) {
	const mostRank = 1 << 26
	for _, trial := range r.Diagnostics.Search {
		if trial.Score >= 0 && drawable(trial.Score) && trial.Rank >= 0 && trial.Rank <= mostRank {
			trials = append(trials, trial)
		}
	}
	return trials
}

// HasSearch reports whether Ranks has scores to compare.
func HasSearch(r *tomo.Result) bool { return len(rankTrials(r)) > 1 }

// Ranks plots log(1 + score): the scores span many decades, and the best is 0.
func Ranks(r *tomo.Result) (chart.Figure, error) {
	var all, finished, abandoned, chosen plotter.XYs
	for _, trial := range rankTrials(r) {
		point := plotter.XY{X: float64(trial.Rank), Y: math.Log10(1 + trial.Score)}
		all = append(all, point)
		if trial.Abandoned {
			abandoned = append(abandoned, point)
		} else {
			finished = append(finished, point)
		}
		// The rank of a reduced state is not that of the fit.
		if trial.Rank == cmp.Or(r.ModelRank, r.Rank) && r.Diagnostics.TracedOut == 0 {
			chosen = append(chosen, point)
		}
	}
	p, legend := chart.New("Choice of rank", "Rank (0 is white noise)", "Akaike score above the best"), &chart.Legend{}
	p.Add(&plotter.Line{XYs: all, LineStyle: draw.LineStyle{Color: color.Gray{Y: 150}, Width: 0.8}}, legend)
	mark := func(name string, points plotter.XYs, style draw.GlyphStyle) {
		if len(points) > 0 {
			scatter := &plotter.Scatter{XYs: points, GlyphStyle: style}
			p.Add(scatter)
			legend.Add(name, scatter)
		}
	}
	mark("fitted", finished, draw.GlyphStyle{Color: chart.Colors[0], Radius: 2.5, Shape: draw.CircleGlyph{}})
	mark("upper bound", abandoned, draw.GlyphStyle{Color: chart.Colors[1], Radius: 3, Shape: upperBoundGlyph{}})
	mark("chosen", chosen, draw.GlyphStyle{Color: color.Black, Radius: 5, Shape: draw.RingGlyph{}})
	chart.Scale(&p.X, false, 0)
	p.X.Tick.Marker = plot.TickerFunc(chart.WholeMarks)
	p.Y.Min, p.Y.Max = 0, max(p.Y.Max, 1.1)*(1.05+legend.Headroom())
	p.Y.Tick.Marker = plot.TickerFunc(scoreTicks)
	return fitPanel(p), nil
}

func scoreTicks(_, high float64) []plot.Tick {
	ticks, every := []plot.Tick{{Value: 0, Label: "0"}}, int(math.Ceil(high/8))
	for power := every; math.Log10(1+math.Pow10(power)) <= high; power += every {
		label := "1e" + strconv.Itoa(power)
		if power <= 4 {
			label = strconv.Itoa(int(math.Pow10(power)))
		}
		ticks = append(ticks, plot.Tick{Value: math.Log10(1 + math.Pow10(power)), Label: label})
	}
	return ticks
}

// upperBoundGlyph is a triangle that points down, to where the true value lies.
type upperBoundGlyph struct{}

func (upperBoundGlyph) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	r := style.Radius
	c.FillPolygon(style.Color,
		[]vg.Point{{X: at.X - r, Y: at.Y + 0.7*r}, {X: at.X + r, Y: at.Y + 0.7*r}, {X: at.X, Y: at.Y - r}})
}
