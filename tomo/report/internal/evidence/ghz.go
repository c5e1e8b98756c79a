package evidence

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo"
)

const (
	mostPopulations = 16
	// mostPeriods is the number of fringes that the panel can resolve.
	mostPeriods = 26
)

// ghzFigure is what the two panels show.
type ghzFigure struct {
	populations []tomo.Measured
	// measured says that the populations are, and not those of a fit.
	measured bool
	points   []tomo.FringePoint
	curve    func(phase float64) float64
	// curveName and phaseName are for the key and the axis.
	curveName, phaseName string
	// from and to are the range of the phase.
	from, to float64
}

// GHZOf draws the fitted state's fringe, with what was measured where the result has that.
func GHZOf(r *tomo.Result) chart.Figure {
	state, e := r.Fitted(), cmp.Or(r.Diagnostics.Evidence, &tomo.Evidence{})
	f := ghzFigure{
		populations: e.Populations, measured: len(e.Populations) > 0, points: finite(e.Fringe),
		curve: parityOf(state), curveName: "fitted state", phaseName: "Phase φ",
	}
	if !f.measured {
		f.populations = populationsOf(r)
	}
	f.from, f.to = rangeOf(f.points, state.Qubits())
	return f.draw()
}

// GHZ draws measured populations and parities, with the sinusoid that fits those best.
func GHZ(e *tomo.Evidence) chart.Figure {
	f := ghzFigure{
		populations: e.Populations, measured: true, points: finite(e.Fringe),
		curveName: "fitted sinusoid", phaseName: "Phase φ",
	}
	frequency := float64(max(e.Qubits, 1))
	if f.from, f.to = rangeOf(f.points, max(e.Qubits, 1)); (f.to-f.from)*frequency > 2*math.Pi*mostPeriods {
		// All fringes are laid on one, which starts between the usual phases 0 and π.
		f.from, f.to, f.phaseName = -math.Pi/2, 3*math.Pi/2, fmt.Sprintf("%d·φ, modulo 2π", e.Qubits)
		for i, point := range f.points {
			f.points[i].Phase = math.Remainder(frequency*point.Phase-math.Pi/2, 2*math.Pi) + math.Pi/2
		}
		frequency = 1
	}
	f.curve = sinusoidThrough(f.points, frequency)
	return f.draw()
}

// finite returns a copy without the points that have no place in a figure.
func finite(points []tomo.FringePoint) []tomo.FringePoint {
	const farthest = 1e6
	return slices.DeleteFunc(slices.Clone(points), func(p tomo.FringePoint) bool {
		return !(math.Abs(p.Phase) < farthest && math.Abs(p.Parity) < farthest)
	})
}

// rangeOf spans the points and at least one period, or without points half a turn or more.
func rangeOf(points []tomo.FringePoint, qubits int) (from, to float64) {
	period := 2 * math.Pi / float64(qubits)
	if len(points) == 0 {
		return 0, max(math.Pi, period)
	}
	for _, point := range points {
		from, to = min(from, point.Phase), max(to, point.Phase)
	}
	return from, max(to, from+period)
}

// parityOf returns ⟨(cos φ·X + sin φ·Y)^⊗d⟩ = Σ ρ[j, n − 1 − j]·e^(iφ(d − 2|j|)), where |j| counts the ones in j.
func parityOf(state *density.Noisy) func(phase float64) float64 {
	qubits := state.Qubits()
	harmonics := make([]complex128, qubits+1)
	for j, element := range state.Antidiagonal() {
		harmonics[bits.OnesCount(uint(j))] += element
	}
	return func(phase float64) (parity float64) {
		for ones, harmonic := range harmonics {
			parity += real(harmonic * cmplx.Rect(1, phase*float64(qubits-2*ones)))
		}
		return parity
	}
}

// sinusoidThrough fits a·cos(kφ) + b·sin(kφ) by least squares. A part that no point sees is 0.
func sinusoidThrough(points []tomo.FringePoint, k float64) func(phase float64) float64 {
	ridge := 1e-6 * float64(len(points)+1)
	cc, cs, ss, cy, sy := ridge, 0.0, ridge, 0.0, 0.0
	for _, point := range points {
		s, c := math.Sincos(k * point.Phase)
		cc, cs, ss = cc+c*c, cs+c*s, ss+s*s
		cy, sy = cy+c*point.Parity, sy+s*point.Parity
	}
	determinant := cc*ss - cs*cs
	a, b := (ss*cy-cs*sy)/determinant, (cc*sy-cs*cy)/determinant
	return func(phase float64) float64 { return a*math.Cos(k*phase) + b*math.Sin(k*phase) }
}

// populationsOf returns the two of a GHZ state and the largest others, in the order of their kets.
func populationsOf(r *tomo.Result) (bars []tomo.Measured) {
	all := r.Fitted().Populations()
	var shown []int
	for j := 1; j < len(all)-1; j++ {
		place := len(shown)
		for place > 0 && all[j] > all[shown[place-1]] {
			place--
		}
		shown = slices.Insert(shown, place, j)[:min(len(shown)+1, mostPopulations-2)]
	}
	for _, j := range slices.Sorted(slices.Values(append(shown, 0, len(all)-1))) {
		bar := tomo.Measured{Label: fmt.Sprintf("%0*b", r.Qubits, j), Value: all[j]}
		if r.MatrixStderr != nil {
			bar.Stderr = real(r.MatrixStderr.At(j, j))
		}
		bars = append(bars, bar)
	}
	return bars
}

func isBits(label string) bool { return label != "" && strings.Trim(label, "01") == "" }

// isIdeal reports whether a ket is one of the two in a GHZ state.
func isIdeal(label string) bool { return isBits(label) && strings.Trim(label, label[:1]) == "" }

// largest returns a copy with the ideal kets and the largest others, in their order.
func largest(populations []tomo.Measured) []tomo.Measured {
	weight := func(p tomo.Measured) float64 {
		if isIdeal(p.Label) {
			return math.Inf(1)
		}
		return p.Value
	}
	kept := slices.Clone(populations)
	slices.SortStableFunc(kept, func(a, b tomo.Measured) int { return cmp.Compare(weight(b), weight(a)) })
	kept = kept[:min(len(kept), mostPopulations)]
	return slices.DeleteFunc(slices.Clone(populations), func(p tomo.Measured) bool { return !slices.Contains(kept, p) })
}

func (f ghzFigure) draw() chart.Figure {
	const longestLabel, leastFoot = 70, 32
	bars := largest(f.populations)
	left, right := panel{x: leftMargin, width: 170, high: 0.55}, panel{
		x: 2*leftMargin + 180, width: 240, low: -1.05, high: 1.05,
	}
	var ideal []int
	for i, bar := range bars {
		if isIdeal(bar.Label) {
			ideal = append(ideal, i)
		}
		if isBits(bar.Label) {
			bars[i].Label = "|" + upright.Fit(bar.Label, longestLabel) + "⟩"
		} else {
			bars[i].Label = upright.Fit(bar.Label, longestLabel)
		}
		left.widen(bar.Value, bar.Stderr)
	}
	for _, point := range f.points {
		right.widen(point.Parity, point.Stderr)
	}
	foot := max(footFor(bars), leastFoot)
	return chart.Sketch(right.x+right.width+14, foot+panelHeight+topMargin, func(pen chart.Pen) {
		left, right := left, right
		left.pen, left.y, right.pen, right.y = pen, foot, pen, foot
		left.drawAxes("Populations", keyOf(bars, f.measured), "Probability")
		left.drawBars(bars)
		for _, i := range ideal {
			pen.Line(idealStroke, left.bar(i, len(bars), 0.5)...)
		}
		f.drawFringe(right)
	})
}

func (f ghzFigure) drawFringe(p panel) {
	key := "line: " + f.curveName
	if len(f.points) > 0 {
		key = "points: measured, ± one standard error; " + key
	}
	p.drawAxes("Parity", key, "Parity")
	// A margin keeps the first and the last point off the frame.
	const margin, steps = 0.02, 40 * mostPeriods
	across := func(phase float64) float64 { return margin + (1-2*margin)*(phase-f.from)/(f.to-f.from) }
	line := make([]vg.Point, steps+1)
	for i := range line {
		phase := f.from + (f.to-f.from)*float64(i)/steps
		line[i] = p.at(across(phase), f.curve(phase))
	}
	p.pen.Line(draw.LineStyle{Color: chart.Colors[0], Width: 0.8}, line...)
	for _, point := range f.points {
		p.pen.Dot(chart.Colors[1], p.at(across(point.Phase), point.Parity), 1.8)
		p.drawError(across(point.Phase), point.Parity, point.Stderr, 1.5)
	}
	var ticks []plot.Tick
	for _, tick := range chart.RoundMarks(f.from/math.Pi, f.to/math.Pi) {
		label := strings.Replace(tick.Label, "-", "−", 1) + "π"
		if tick.Value == 0 {
			label = "0"
		}
		ticks = append(ticks, plot.Tick{Value: across(tick.Value * math.Pi), Label: label})
	}
	p.drawTicks(ticks)
	p.pen.Write(chart.Lettering{Size: 10, Anchor: 0.5}, p.at(0.5, p.low).Sub(chart.At(0, 24)), f.phaseName)
}
