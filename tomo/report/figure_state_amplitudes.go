package report

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/tomo"
)

const mostAmplitudes = 16

type ketAmplitude struct {
	index          int
	modulus, phase float64
}

// leadingVector describes the eigenvector of the largest eigenvalue.
type leadingVector struct {
	eigenvalue float64
	// degenerate says that other vectors have the same eigenvalue.
	degenerate bool
	// largest descend in modulus, and the first has phase 0. White noise has none.
	largest []ketAmplitude
}

func leadingVectorOf(state *density.State) (leadingVector, error) {
	// Below this relative size, a difference or an amplitude is rounding.
	const negligible = 1e-9
	column, squares, err := cmat.Principal(state.Factor(), 1)
	if err != nil || len(squares) == 0 || squares[0] <= 0 {
		return leadingVector{}, err
	}
	v := leadingVector{
		eigenvalue: squares[0] + math.Ldexp(state.Floor(), -state.Qubits()),
		degenerate: len(squares) > 1 && squares[1] > (1-negligible)*squares[0],
	}
	norm, threshold := math.Sqrt(squares[0]), negligible
	for index, z := range cmat.Data(column) {
		modulus := cmplx.Abs(z) / norm
		if modulus <= threshold {
			continue
		}
		place := len(v.largest)
		for place > 0 && modulus > v.largest[place-1].modulus+negligible {
			place--
		}
		v.largest = slices.Insert(v.largest, place, ketAmplitude{index: index, modulus: modulus})
		if len(v.largest) >= mostAmplitudes {
			v.largest = v.largest[:mostAmplitudes]
			threshold = v.largest[mostAmplitudes-1].modulus + negligible
		}
	}
	for i, a := range v.largest {
		v.largest[i].phase = cmplx.Phase(column.At(a.index, 0) * cmplx.Conj(column.At(v.largest[0].index, 0)))
	}
	return v, nil
}

// weightsOf returns the leading eigenvalues and the sum of all others, with the names of their rows.
func weightsOf(state *density.Noisy) (names []string, weights []float64) {
	names = []string{"1st", "2nd", "3rd", "4th"}
	weights = state.Eigenvalues(len(names))
	names = names[:len(weights)]
	if len(weights) < 1<<state.Qubits() {
		names, weights = append(names, "all others"), append(weights, max(0, 1-floats.Sum(weights)))
	}
	return names, weights
}

// amplitudesFigure shows the weights of the eigenvectors, without which any state would look pure,
// above the largest amplitudes of the leading one.
func amplitudesFigure(r *tomo.Result) (chart.Figure, error) {
	v, err := leadingVectorOf(r.State)
	if err != nil {
		return chart.Figure{}, err
	}
	if len(v.largest) == 0 {
		return chart.Sketch(340, 40, func(pen chart.Pen) {
			pen.Write(panelHeading, chart.At(170, 20), "The state is white noise: it has no leading eigenvector.")
		}), nil
	}
	moduli := chart.RowPanel{Title: "Modulus", Fill: chart.Colors[0], Ticks: modulusTicks(v.largest[0].modulus)}
	phases := chart.RowPanel{Title: "Phase", Fill: chart.Colors[1], Dots: true, Ticks: []plot.Tick{
		{Value: -math.Pi, Label: "−π"}, {Value: -math.Pi / 2, Label: "−π/2"}, {Label: "0"},
		{Value: math.Pi / 2, Label: "π/2"}, {Value: math.Pi, Label: "π"},
	}}
	var kets []string
	var weight float64
	for _, a := range v.largest {
		kets = append(kets, ketLabel(a.index, r.State.Qubits()))
		moduli.Values, phases.Values = append(moduli.Values, a.modulus), append(phases.Values, a.phase)
		weight += a.modulus * a.modulus
	}
	title := fmt.Sprintf("Leading eigenvector, eigenvalue %.3g", v.eigenvalue)
	if v.degenerate {
		title += " (degenerate)"
	}
	note := fmt.Sprintf("%d of %d amplitudes, with %.3g%% of the weight; the first sets the phase",
		len(kets), 1<<r.State.Qubits(), 100*weight)
	names, values := weightsOf(r.Fitted())
	weights := chart.RowPanel{Ticks: chart.RoundMarks(0, 1), Values: values, Fill: chart.Colors[2]}
	const bottom = 36
	left := max(leftMark.Width(kets[0]), leftMark.Width(names[len(names)-1])) + 12
	middle := bottom + chart.RowPitch*float64(len(kets)) + 40
	width, height := left+336, middle+chart.RowPitch*float64(len(names))+48
	return chart.Sketch(width, height, func(pen chart.Pen) {
		pen.Write(panelHeading, chart.At(width/2, height-11), "Weights of the eigenvectors")
		chart.WriteRowNames(pen, names, left, middle+24)
		weights.Draw(pen, left, middle+24, 326)
		pen.Write(panelHeading, chart.At(width/2, middle-11), title)
		chart.WriteRowNames(pen, kets, left, bottom)
		moduli.Draw(pen, left, bottom, 180)
		phases.Draw(pen, left+206, bottom, 120)
		pen.Write(centredMark, chart.At(width/2, 9), note)
	}), nil
}

// modulusTicks run from zero to a round number that is at least largest.
func modulusTicks(largest float64) (ticks []plot.Tick) {
	step := chart.RoundMarks(0, 1.5*largest)[1].Value
	for k := range int(math.Ceil(largest/step-1e-9)) + 1 {
		value := float64(k) * step
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 3, 64)})
	}
	return ticks
}
