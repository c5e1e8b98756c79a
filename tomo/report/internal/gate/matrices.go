package gate

import (
	"image/color"
	"math"
	"strings"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo/process"
)

// MostMatrixQubits is the width beyond which the 4^d × 4^d cells of a matrix are too small to see.
const MostMatrixQubits = 3

// leastLimit keeps a matrix of rounding errors from filling its scale.
const leastLimit = 1e-3

// pauliMap is a real matrix whose rows and columns are Pauli strings.
type pauliMap struct {
	title  string
	values [][]float64
	scale  chart.Diverging
}

// newMap takes the scale from the largest element.
func newMap(title string, qubits int, at func(i, j int) float64) pauliMap {
	size := 1 << (2 * qubits)
	m := pauliMap{title, make([][]float64, size), chart.Diverging{Limit: leastLimit}}
	for i := range size {
		for j := range size {
			m.values[i] = append(m.values[i], at(i, j))
			m.scale.Limit = max(m.scale.Limit, math.Abs(at(i, j)))
		}
	}
	return m
}

// PTM shows the Pauli transfer matrix, and with a target its difference from the target's, on a scale of its own.
func PTM(r *process.Result) (chart.Figure, error) {
	ptm, err := r.Channel.PTM()
	if err != nil {
		return chart.Figure{}, err
	}
	maps := []pauliMap{newMap("Pauli transfer matrix", r.Qubits, ptm.At)}
	if r.Target != nil {
		target, err := ideal(r.Target)
		if err != nil {
			return chart.Figure{}, err
		}
		wanted, err := target.PTM()
		if err != nil {
			return chart.Figure{}, err
		}
		maps = append(maps, newMap("Difference from the target", r.Qubits,
			func(i, j int) float64 { return ptm.At(i, j) - wanted.At(i, j) }))
	}
	return drawMaps(maps, r.Qubits, "Output", "Input"), nil
}

// Chi shows both parts of χ on one scale.
func Chi(r *process.Result) (chart.Figure, error) {
	chi, err := r.Channel.Chi()
	if err != nil {
		return chart.Figure{}, err
	}
	re := newMap("Re χ", r.Qubits, func(i, j int) float64 { return real(chi.At(i, j)) })
	im := newMap("Im χ", r.Qubits, func(i, j int) float64 { return imag(chi.At(i, j)) })
	// As χ is positive, no element exceeds the largest on its diagonal.
	im.scale = re.scale
	return drawMaps([]pauliMap{re, im}, r.Qubits, "P, left of ρ", "Q, right of ρ"), nil
}

func drawMaps(maps []pauliMap, qubits int, rowTitle, columnTitle string) chart.Figure {
	const key, mostLabels = 58, 16
	side, size := 144.0, 1<<(2*qubits)
	if qubits > 1 {
		side = 192
	}
	left := chart.Lettering{Size: 9, Anchor: 1}
	below, drop := centred, 10.0
	if qubits > 1 {
		below, drop = chart.Lettering{Size: 9, Anchor: 1, Angle: math.Pi / 2}, 5
	}
	margin := left.Width(strings.Repeat("X", qubits)) + 26
	pitch := margin + side + key
	return chart.Sketch(pitch*float64(len(maps)), margin+side+26, func(pen chart.Pen) {
		for k, m := range maps {
			x, y := float64(k)*pitch+margin, margin+2
			pen.HeatMap(m.scale, m.values, x, y, side, side)
			pen.ColorBar(m.scale, x+side+7, y, side)
			pen.Write(heading, chart.At(x+side/2, y+side+12), m.title)
			pen.Write(centred, chart.At(x+side/2, 10), columnTitle)
			pen.Write(chart.Lettering{Size: 9, Anchor: 0.5, Angle: math.Pi / 2}, chart.At(x-margin+10, y+side/2),
				rowTitle)
			for i := 0; i < size; i += max(1, size/mostLabels) {
				offset := side * (float64(i) + 0.5) / float64(size)
				pen.Line(chart.AxisStroke, chart.At(x+offset, y), chart.At(x+offset, y-3))
				pen.Write(below, chart.At(x+offset, y-drop), letters(i, qubits))
				pen.Line(chart.AxisStroke, chart.At(x, y+side-offset), chart.At(x-3, y+side-offset))
				pen.Write(left, chart.At(x-5, y+side-offset), letters(i, qubits))
			}
			if qubits == 1 {
				m.writeCells(pen, x, y, side)
			}
		}
	})
}

// writeCells puts each number in its cell, on a white label where the cell is dark.
func (m pauliMap) writeCells(pen chart.Pen, x, y, side float64) {
	const dark = 0.6
	cell := side / float64(len(m.values))
	for i, row := range m.values {
		for j, value := range row {
			across, up := x+cell*(float64(j)+0.5), y+side-cell*(float64(i)+0.5)
			if math.Abs(value) > dark*m.scale.Limit {
				pen.Fill(color.White, chart.Box(across-14.5, up-5.5, 29, 11)...)
			}
			pen.Write(chart.Lettering{Size: 8, Anchor: 0.5}, chart.At(across, up), decimal(value, 3))
		}
	}
}
