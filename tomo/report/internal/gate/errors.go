package gate

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"math/bits"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/tomo/process"
)

// term is a number that belongs to a Pauli string.
type term struct {
	pauli string
	value float64
}

const mostTerms = 12

// Errors shows the largest terms on the diagonal of the error's χ, and with a target the largest rotations.
// Without one, the error is that against the nearest unitary.
func Errors(r *process.Result) (chart.Figure, error) {
	reference := r.Target
	if reference == nil {
		reference = r.Channel.NearestUnitary()
	}
	chances, total, err := pauliErrors(r.Channel, reference)
	if err != nil {
		return chart.Figure{}, err
	}
	chances, rest := largest(chances), total
	for _, t := range chances {
		rest -= t.value
	}
	panels := []bars{{"Chance of a Pauli error", chances, "", chart.Colors[0]}}
	if r.Qubits > process.MaxDenseQubits {
		panels[0].title = "Chance of a local Pauli error"
	}
	if others := 1<<(2*r.Qubits) - 1 - len(chances); others > 0 {
		panels[0].footer = fmt.Sprintf("the other %s: %s in all",
			describe.Quantity(float64(others), "error"), decimal(rest, 4))
	}
	if r.Target != nil {
		rotations, err := r.Channel.Rotations(r.Target)
		if err != nil {
			return chart.Figure{}, err
		}
		var angles []term
		for _, rotation := range rotations {
			angles = append(angles, term{rotation.Pauli, rotation.Angle})
		}
		panels = append(panels, bars{"Over-rotation (rad)", largest(angles), "of the nearest unitary", chart.Colors[1]})
	}
	return drawBars(panels, r.Qubits), nil
}

func largest(terms []term) []term {
	slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare(math.Abs(b.value), math.Abs(a.value)) })
	return terms[:min(len(terms), mostTerms)]
}

// pauliErrors returns the diagonal of χ for the channel that follows the reference, without the identity,
// and the sum of all such terms. Beyond the width of a dense χ it lists only errors on one qubit or on neighbours.
func pauliErrors(channel *process.Channel, reference *mat.CDense) (terms []term, total float64, err error) {
	operators, qubits := channel.Operators(), channel.Qubits()
	for j, operator := range operators {
		operators[j] = cmat.New(operator.Dims())
		cmat.MulAdjoint(operators[j], operator, reference)
	}
	after, err := process.NewChannel(operators, channel.Noise(), channel.Floor())
	if err != nil {
		return nil, 0, err
	}
	chance := func(index int) (float64, error) { return after.ProcessFidelity(pauliMatrix(letters(index, qubits))) }
	dense := qubits <= process.MaxDenseQubits
	if dense {
		chi, err := after.Chi()
		chance = func(index int) (float64, error) { return real(chi.At(index, index)), nil }
		if err != nil {
			return nil, 0, err
		}
	}
	for index := range 1 << (2 * qubits) {
		name := letters(index, qubits)
		if !dense && len(strings.Trim(name, "I")) > 2 {
			continue
		}
		value, err := chance(index)
		if err != nil {
			return nil, 0, err
		}
		terms = append(terms, term{name, value})
	}
	return terms[1:], 1 - terms[0].value, nil
}

// pauliMatrix returns the matrix of a string, up to a phase.
func pauliMatrix(name string) *mat.CDense {
	var flips, signs uint
	for _, letter := range name {
		flips, signs = flips<<1, signs<<1
		if letter == 'X' || letter == 'Y' {
			flips++
		}
		if letter == 'Z' || letter == 'Y' {
			signs++
		}
	}
	matrix := cmat.New(1<<len(name), 1<<len(name))
	for in := range uint(1) << len(name) {
		matrix.Set(int(in^flips), int(in), complex(float64(1-2*(bits.OnesCount(in&signs)%2)), 0))
	}
	return matrix
}

// bars is a panel with a bar for each term.
type bars struct {
	title  string
	terms  []term
	footer string
	fill   color.Color
}

func drawBars(panels []bars, qubits int) chart.Figure {
	const width, gap, bottom = 180, 22, 36
	margin := centred.Width(strings.Repeat("X", qubits)) + 12
	pitch := margin + width + gap
	height := bottom + chart.RowPitch*float64(len(panels[0].terms)) + 22
	return chart.Sketch(pitch*float64(len(panels)), height, func(pen chart.Pen) {
		for k, b := range panels {
			var names []string
			rows := chart.RowPanel{Title: b.title, Fill: b.fill}
			for _, t := range b.terms {
				names, rows.Values = append(names, t.pauli), append(rows.Values, t.value)
			}
			rows.Ticks = ticksAround(rows.Values)
			x := float64(k)*pitch + margin
			chart.WriteRowNames(pen, names, x, bottom)
			rows.Draw(pen, x, bottom, width)
			pen.Write(centred, chart.At(x+width/2, 10), b.footer)
		}
	})
}

// ticksAround returns a few round ticks that span the values and 0.
func ticksAround(values []float64) (ticks []plot.Tick) {
	const rounding = 1e-9
	low, high := min(0, slices.Min(values)+rounding), max(0, slices.Max(values)-rounding)
	if high-low < leastLimit {
		high = low + leastLimit
	}
	// The marks of a range twice as wide are far enough apart for their labels.
	marks := chart.RoundMarks(0, 2*(high-low))
	step := marks[1].Value
	decimals := max(0, -int(math.Floor(math.Log10(step)+rounding)))
	for k := math.Floor(low / step); k <= math.Ceil(high/step); k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: decimal(k*step, decimals)})
	}
	return ticks
}
