package report

import (
	"errors"
	"math"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

// correlationsFigure maps the connected correlations of each pair of qubits along
// X, Y and Z. The key takes the fourth place of a square.
func correlationsFigure(r *tomo.Result) (chart.Figure, error) {
	qubits := r.State.Qubits()
	if qubits < 2 {
		return chart.Figure{}, errors.New("correlations need at least 2 qubits")
	}
	moments, err := momentsOf(r.Fitted())
	if err != nil {
		return chart.Figure{}, err
	}
	// The least limit keeps the rounding errors of a product state white.
	scale := chart.Diverging{Limit: 0.001}
	for _, m := range moments {
		for i, row := range m.connected {
			for _, v := range row[:i] {
				scale.Limit = max(scale.Limit, math.Abs(v))
			}
		}
	}
	side := min(max(130, 11*float64(qubits)), 205)
	cell := side / float64(qubits)
	rows := chart.Lettering{Size: min(9, 0.95*cell), Anchor: 1}
	names, widest := fittedQubitLabels(r, rows, 48)
	columns, foot, drop := centredMark, 18.0, 9.0
	if widest > cell-3 {
		columns, foot, drop = chart.Lettering{Size: rows.Size, Anchor: 1, Angle: math.Pi / 2}, widest+9, 4
	}
	width, height := widest+12+side, foot+side+22
	return chart.Sketch(2*width+8, 2*height, func(pen chart.Pen) {
		for axis, m := range moments {
			x, y := float64(axis%2)*width+widest+12, float64(1-axis/2)*height+foot
			pen.HeatMap(scale, m.connected, x, y, side, side)
			pen.Write(panelHeading, chart.At(x+side/2, y+side+10), string([]byte{axisLetters[axis], axisLetters[axis]}))
			for q, name := range names {
				offset := cell * (float64(q) + 0.5)
				pen.Write(rows, chart.At(x-4, y+side-offset), name)
				pen.Write(columns, chart.At(x+offset, y-drop), name)
			}
		}
		middle := 2*width - side/2
		pen.Write(panelHeading, chart.At(middle, foot+side+10), "⟨AB⟩ − ⟨A⟩⟨B⟩")
		pen.ColorBar(scale, middle-15, foot+4, side-10)
	}), nil
}
