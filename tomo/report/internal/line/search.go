package line

import (
	"fmt"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

// Search draws what each model gained on held-out settings. The axis is asinh(gain),
// since the gains span many decades and have either sign.
func Search(r *tomo.Result) chart.Figure {
	trials := r.Diagnostics.Chain.Trials
	p := chart.New("Choice of the model", "Bond / window, in the order tried", "Held-out log-likelihood gained")
	legend, height := &chart.Legend{}, func(gain float64) float64 { return math.Asinh(bounded(gain)) }
	level(p, 0, len(trials), 0)
	var (
		points, chosen plotter.XYs
		names          plot.ConstantTicks
	)
	for i, trial := range trials {
		at := plotter.XY{X: float64(i), Y: height(trial.Gain)}
		points = append(points, at)
		if trial.Chosen {
			chosen = append(chosen, at)
		}
		names = append(names, plot.Tick{Value: at.X, Label: fmt.Sprintf("%d/%d", trial.Bond, trial.Window)})
		p.Add(&plotter.Line{
			XYs: plotter.XYs{
				{X: at.X, Y: height(trial.Gain - trial.Stderr)}, {X: at.X, Y: height(trial.Gain + trial.Stderr)},
			},
			LineStyle: draw.LineStyle{Color: chart.Colors[0], Width: 0.8},
		})
	}
	rings := &plotter.Scatter{
		XYs: chosen, GlyphStyle: draw.GlyphStyle{Color: color.Black, Radius: 5, Shape: draw.RingGlyph{}},
	}
	p.Add(&plotter.Scatter{
		XYs: points, GlyphStyle: draw.GlyphStyle{Color: chart.Colors[0], Radius: 2.5, Shape: draw.CircleGlyph{}},
	}, rings, legend)
	legend.Add("chosen", rings)
	p.Y.Min, p.Y.Max = p.Y.Min-1, max(p.Y.Max, height(10))
	p.Y.Max += legend.Headroom() * (p.Y.Max - p.Y.Min)
	p.X.Tick.Marker, p.Y.Tick.Marker = names, plot.TickerFunc(gainTicks)
	return panel(p, 290)
}

func gainTicks(low, high float64) []plot.Tick {
	ticks, every := []plot.Tick{{Value: 0, Label: "0"}}, int(math.Ceil((high-low)/(8*math.Ln10)))
	for power := every; math.Asinh(math.Pow10(power)) <= max(high, -low); power += every {
		label := "1e" + strconv.Itoa(power)
		if power <= 4 {
			label = strconv.Itoa(int(math.Pow10(power)))
		}
		at := math.Asinh(math.Pow10(power))
		if at <= high {
			ticks = append(ticks, plot.Tick{Value: at, Label: label})
		}
		if -at >= low {
			ticks = append(ticks, plot.Tick{Value: -at, Label: "-" + label})
		}
	}
	return ticks
}
