package chart

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Series is one curve.
type Series struct {
	Name   string
	Points plotter.XYs
}

// Lines describes a panel of curves.
type Lines struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	// Marks draws each point, for curves of a few measurements.
	Marks  bool
	Series []Series
}

// Add appends a point to the series of that name, and begins the series if there is none.
func (l *Lines) Add(name string, x, y float64) {
	named := func(s Series) bool { return s.Name == name }
	if !slices.ContainsFunc(l.Series, named) {
		l.Series = append(l.Series, Series{Name: name})
	}
	series := &l.Series[slices.IndexFunc(l.Series, named)]
	series.Points = append(series.Points, plotter.XY{X: x, Y: y})
}

var (
	dashes = [][]vg.Length{nil, {5, 2}, {1.5, 1.5}, {5, 2, 1.5, 2}}
	// Glyphs tell series apart without colour.
	Glyphs = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}}
)

// Plot draws the panel. It leaves out points that its axes cannot show, and
// gives the legend a band of its own above the curves.
func (l Lines) Plot() *plot.Plot {
	p := New(l.Title, l.XLabel, l.YLabel)
	legend := &Legend{}
	for i, series := range l.Series {
		line := &plotter.Line{
			LineStyle: draw.LineStyle{Color: Colors[i%len(Colors)], Width: 1.2, Dashes: dashes[i%len(dashes)]},
		}
		for _, point := range series.Points {
			if showable(point.X, l.LogX) && showable(point.Y, l.LogY) {
				line.XYs = append(line.XYs, point)
			}
		}
		if len(line.XYs) == 0 {
			continue
		}
		p.Add(line)
		thumbnails := []plot.Thumbnailer{line}
		if l.Marks || len(line.XYs) == 1 {
			marks := &plotter.Scatter{
				XYs:        line.XYs,
				GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 2.2, Shape: Glyphs[i%len(Glyphs)]},
			}
			p.Add(marks)
			thumbnails = append(thumbnails, marks)
		}
		if series.Name != "" {
			legend.Add(series.Name, thumbnails...)
		}
	}
	p.Add(legend)
	Scale(&p.X, l.LogX, 0)
	Scale(&p.Y, l.LogY, legend.Headroom())
	return p
}

func showable(v float64, logarithmic bool) bool {
	return !math.IsNaN(v) && !math.IsInf(v, 0) && (v > 0 || !logarithmic)
}

// Scale finishes an axis whose range holds its data, and adds a share of headroom.
func Scale(axis *plot.Axis, logarithmic bool, headroom float64) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	if logarithmic {
		axis.Scale, axis.Tick.Marker = logScale{}, plot.TickerFunc(logTicks)
		if axis.Max < 2*axis.Min {
			axis.Min, axis.Max = axis.Min/2, axis.Max*2
		}
		// The irrational margin keeps every datum off the mean that logScale treats apart.
		axis.Max *= math.Pow(axis.Max/axis.Min, headroom+math.Pi/1000)
		return
	}
	if axis.Min == axis.Max {
		axis.Min, axis.Max = axis.Min-1, axis.Max+1
	}
	axis.Max += headroom * (axis.Max - axis.Min)
	axis.Tick.Marker = plot.TickerFunc(RoundMarks)
}

// logScale is plot.LogScale, except that it puts the arithmetic mean of the
// bounds in the middle. That is where plot looks for the label of the axis, and
// else it keeps room for half the label above the panel.
type logScale struct{}

func (logScale) Normalize(low, high, x float64) float64 {
	if x == (low+high)/2 {
		return 0.5
	}
	return plot.LogScale{}.Normalize(low, high, x)
}

// RoundMarks returns the ticks between two different bounds, at multiples of 1, 2 or 5 times a power of ten.
func RoundMarks(low, high float64) (ticks []plot.Tick) {
	const most = 7
	power := math.Floor(math.Log10((high - low) / most))
	step := math.Pow(10, power)
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for k := math.Ceil(low/step - 1e-9); k*step <= high+step*1e-9 && len(ticks) <= most; k++ {
		// Adding zero turns −0 into 0.
		value := k*step + 0
		ticks = append(ticks,
			plot.Tick{Value: min(max(value, low), high), Label: strconv.FormatFloat(value, 'f', decimals, 64)})
	}
	return ticks
}

// WholeMarks returns those of RoundMarks that suit an axis which counts.
func WholeMarks(low, high float64) (ticks []plot.Tick) {
	for _, tick := range RoundMarks(low, high) {
		if whole := math.Round(tick.Value); math.Abs(tick.Value-whole) < 1e-6 {
			ticks = append(ticks, plot.Tick{Value: tick.Value, Label: strconv.Itoa(int(whole))})
		}
	}
	return ticks
}

// logTicks label every few decades, or the steps 1, 2 and 5 of a short axis.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high / low)
	every := int(math.Ceil(decades / 7))
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, digit := range []int{1, 2, 5} {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if tick.Value < low || tick.Value > high || digit > 1 && decades > 4 {
				continue
			}
			if digit == 1 && power%every == 0 || decades < 2 {
				tick.Label = strconv.Itoa(digit) + "e" + strconv.Itoa(power)
				if power >= -3 && power <= 4 {
					tick.Label = strconv.FormatFloat(tick.Value, 'f', max(0, -power), 64)
				}
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}
