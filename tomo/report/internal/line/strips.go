package line

import (
	"math"
	"slices"
	"strconv"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

// strip is a heat map with a column for each position, and its first row on top.
type strip struct {
	title  string
	rows   []string
	values [][]float64
}

// Correlations maps the connected correlations by the position of a qubit and the distance to another.
func Correlations(r *tomo.Result) chart.Figure {
	const mostReach = 8
	reach := min(mostReach, r.Qubits-1)
	all := r.Chain.Correlations(reach)
	// The least limit keeps the rounding errors of a product state white.
	scale := chart.Diverging{Limit: 0.001}
	mapOf := func(title string, pick func(pair [3][3]float64) float64) strip {
		s := strip{title: title}
		for distance := reach; distance >= 1; distance-- {
			row := slices.Repeat([]float64{math.NaN()}, r.Qubits-1)
			for position := range r.Qubits - distance {
				row[position] = pick(all[position][distance-1])
				scale.Limit = max(scale.Limit, math.Abs(row[position]))
			}
			s.rows, s.values = append(s.rows, strconv.Itoa(distance)), append(s.values, row)
		}
		return s
	}
	var strips []strip
	for axis, title := range []string{"XX", "YY", "ZZ"} {
		strips = append(strips, mapOf(title, func(pair [3][3]float64) float64 { return pair[axis][axis] }))
	}
	strips = append(strips, mapOf("Largest magnitude of all nine", func(pair [3][3]float64) float64 {
		nine := slices.Concat(pair[0][:], pair[1][:], pair[2][:])
		return max(slices.Max(nine), -slices.Min(nine))
	}))
	return stack(strips, scale, 9, "Position of the pair's left qubit", "Distance")
}

// Bloch maps the components of each qubit's Bloch vector, and its length.
func Bloch(r *tomo.Result) chart.Figure {
	s := strip{title: "Bloch vectors", rows: []string{"X", "Y", "Z", "length"}, values: make([][]float64, 4)}
	for _, v := range r.Chain.Bloch() {
		for row, value := range []float64{v[0], v[1], v[2], math.Hypot(math.Hypot(v[0], v[1]), v[2])} {
			s.values[row] = append(s.values[row], value)
		}
	}
	return stack([]strip{s}, chart.Diverging{Limit: 1}, 20, "Position", "")
}

// stack draws strips of one size above each other, with one axis of positions and one key.
func stack(strips []strip, scale chart.Diverging, rowHeight float64, xLabel, yLabel string) chart.Figure {
	const left, width, right, foot, heading, tallestKey = 38, 390, 52, 34, 20, 160
	rows, columns := len(strips[0].rows), float64(len(strips[0].values[0]))
	rowHeight = max(rowHeight, 30/float64(rows))
	height := rowHeight * float64(rows)
	total := float64(len(strips))*(height+heading) - heading
	centred := chart.Lettering{Size: 10, Anchor: 0.5}
	return chart.Sketch(left+width+right, foot+total+heading+2, func(pen chart.Pen) {
		for i, s := range strips {
			top := foot + total - float64(i)*(height+heading)
			pen.HeatMap(scale, s.values, left, top-height, width, height)
			pen.Write(centred, chart.At(left+width/2, top+8), s.title)
			for row, name := range s.rows {
				pen.Write(chart.Lettering{Size: 8, Anchor: 1}, chart.At(left-4, top-rowHeight*(float64(row)+0.5)), name)
			}
		}
		for _, tick := range chart.WholeMarks(-0.5, columns-0.5) {
			x := left + width*(tick.Value+0.5)/columns
			pen.Line(chart.AxisStroke, chart.At(x, foot), chart.At(x, foot-3))
			pen.Write(chart.Lettering{Size: 9, Anchor: 0.5}, chart.At(x, foot-10), tick.Label)
		}
		pen.Write(centred, chart.At(left+width/2, 9), xLabel)
		if yLabel != "" {
			pen.Write(chart.Lettering{Size: 10, Anchor: 0.5, Angle: math.Pi / 2}, chart.At(14, foot+total/2), yLabel)
		}
		key := min(total, tallestKey)
		pen.ColorBar(scale, left+width+8, foot+(total-key)/2, key)
	})
}
