package report

import (
	"fmt"
	"math"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

const mostBarQubits, mostMatrixQubits = 3, 7

// matrixPart is the real or the imaginary part of ρ.
type matrixPart struct {
	title  string
	values [][]float64
}

// matrixFigure shows both parts of ρ on one scale, with those of the target: as outlines over
// the bars, or in a second row of maps.
func matrixFigure(r *tomo.Result) (chart.Figure, error) {
	qubits := r.State.Qubits()
	if qubits > mostMatrixQubits {
		return chart.Figure{}, fmt.Errorf("the matrix of %d qubits has too many elements to draw; "+
			"the limit is %d qubits", qubits, mostMatrixQubits)
	}
	parts, low, high := matrixParts(r.State)
	rows := [][2]matrixPart{parts}
	if r.Outline.Qubits() == qubits {
		ideal, idealLow, idealHigh := matrixParts(r.Outline)
		ideal[0].title, ideal[1].title = "Re of the target", "Im of the target"
		rows, low, high = append(rows, ideal), min(low, idealLow), max(high, idealHigh)
	}
	if qubits <= mostBarQubits {
		return matrixBars(parts, rows[1:], qubits, low, high), nil
	}
	return matrixMaps(rows, qubits, chart.Diverging{Limit: high}), nil
}

// matrixParts also returns the range of the parts. As ρ is positive, no element
// is larger in magnitude than high.
func matrixParts(state *density.State) (parts [2]matrixPart, low, high float64) {
	rho, n := state.Matrix(), 1<<state.Qubits()
	parts[0].title, parts[1].title = "Re ρ", "Im ρ"
	for i := range n {
		re, im := make([]float64, n), make([]float64, n)
		for j := range n {
			re[j], im[j] = real(rho.At(i, j)), imag(rho.At(i, j))
			low, high = min(low, re[j], im[j]), max(high, re[j], im[j])
		}
		parts[0].values, parts[1].values = append(parts[0].values, re), append(parts[1].values, im)
	}
	return parts, low, high
}

func matrixMaps(rows [][2]matrixPart, qubits int, scale chart.Diverging) chart.Figure {
	const side, gap = 192, 12
	n := 1 << qubits
	margin := leftMark.Width(ketLabel(0, qubits)) + 10
	upright := chart.Lettering{Size: 9, Anchor: 1, Angle: math.Pi / 2}
	const pitch = side + 26
	return chart.Sketch(margin+2*(side+gap)+50, margin+pitch*float64(len(rows))-4, func(pen chart.Pen) {
		for k := range 2 * len(rows) {
			part, x, y := rows[k/2][k%2], margin+float64(k%2)*(side+gap), margin+pitch*float64(len(rows)-1-k/2)
			pen.HeatMap(scale, part.values, x, y, side, side)
			pen.Write(panelHeading, chart.At(x+side/2, y+side+11), part.title)
			for i := 0; i < n; i += n / 16 {
				offset := side * (float64(i) + 0.5) / float64(n)
				pen.Line(chart.AxisStroke, chart.At(x+offset, y), chart.At(x+offset, y-3))
				if k/2 == len(rows)-1 {
					pen.Write(upright, chart.At(x+offset, y-5), ketLabel(i, qubits))
				}
				level := y + side - offset
				pen.Line(chart.AxisStroke, chart.At(x, level), chart.At(x-3, level))
				if k%2 == 0 {
					pen.Write(leftMark, chart.At(x-5, level), braLabel(i, qubits))
				}
			}
		}
		pen.ColorBar(scale, margin+2*(side+gap), margin, side)
	})
}
