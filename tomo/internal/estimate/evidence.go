package estimate

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
)

// Measured is a number behind a fidelity, for a figure.
type Measured struct {
	Label         string
	Value, Stderr float64
}

// FringePoint is the parity of all qubits at one phase.
type FringePoint struct{ Phase, Parity, Stderr float64 }

// GHZ returns the populations of 0…0, of 1…1 and of the rest, and the parity fringe, as far as they were measured.
func (d *Data) GHZ() (populations []Measured, fringe []FringePoint) {
	s := d.scan()
	for j, phase := range s.phases {
		fringe = append(fringe, FringePoint{phase, s.parities[j].value(), math.Sqrt(s.parities[j].variance())})
	}
	if s.diagonal == nil {
		return nil, fringe
	}
	add := func(label string, score func(pauli.Bits) float64) {
		m := d.meanOver(s.diagonal, score)
		populations = append(populations, Measured{label, m.value(), math.Sqrt(m.variance())})
	}
	add(strings.Repeat("0", d.Width), func(o pauli.Bits) float64 { return d.population(o, 0) })
	add("others", func(o pauli.Bits) float64 { return 1 - d.population(o, 0) - d.population(o, 1) })
	add(strings.Repeat("1", d.Width), func(o pauli.Bits) float64 { return d.population(o, 1) })
	return populations, fringe
}

// Stabilizers returns the target's generators if all were measured, and else the stabilizers that the
// settings stand for. Each is signed, so that the target has +1.
func (d *Data) Stabilizers(ctx context.Context, ideal *target.State) (values []Measured) {
	var generators []measure.Observable
	for _, g := range ideal.Stabilizers() {
		name := nameOf(g.Wide)
		if g.Coefficient < 0 {
			name = "−" + name
		}
		generators = append(generators, measure.Observable{Name: name, Terms: []pauli.Term{g}})
	}
	if generators == nil {
		return nil
	}
	if sums, err := d.sums(ctx, generators); err == nil {
		for i, s := range sums {
			values = append(values, Measured{generators[i].Name, s.value, math.Sqrt(s.variance)})
		}
		return values
	}
	cells := d.cells(ctx, ideal)
	for k, c := range cells[:min(len(cells), pauli.MaxWideQubits)] {
		label := c.letters.String()
		if longest := 12; d.Width > longest {
			label = fmt.Sprint("#", k+1)
		}
		values = append(values, Measured{label, c.score.value(), math.Sqrt(c.score.variance())})
	}
	return values
}
