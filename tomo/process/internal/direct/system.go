package direct

import (
	"math/bits"

	"gonum.org/v1/gonum/floats"
)

// system is a part of the linear map from a transfer matrix to the readings, which shares no element with the others.
type system struct {
	// from and to delimit the rows of the transfer matrix that it involves.
	from, to int
	readings []reading
}

// reading is a subset of the qubits in a setting, or a projection.
type reading struct{ setting, subset int }

// systems splits the map. Axes of X, Y and Z measure each row of the transfer matrix on its own. It returns
// nil if the work, in multiplications, would be more than the budget.
func (l *layout) systems(budget float64) []system {
	size := l.dim * l.dim
	systems := []system{{from: 1, to: size}}
	places := make([]int, l.dim)
	paulis := l.measuresPaulis()
	if paulis {
		systems = make([]system, size-1)
		for i := range systems {
			systems[i] = system{from: i + 1, to: i + 2}
		}
	}
	for k := range l.settings {
		if l.projections {
			systems[0].readings = append(systems[0].readings, reading{setting: k})
			continue
		}
		if paulis {
			places = l.pauliStrings(places, k)
		}
		for subset := 1; subset < l.dim; subset++ {
			s := &systems[max(places[subset]-1, 0)]
			s.readings = append(s.readings, reading{k, subset})
		}
	}
	for _, s := range systems {
		equations, unknowns := float64(len(s.readings)), float64((s.to-s.from)*size)
		budget -= equations * unknowns * min(equations, unknowns)
	}
	if budget < 0 {
		return nil
	}
	return systems
}

// equation returns the coefficients of a reading. Those of a projection end with that of R_II, which stands
// for the brightness. The rest of that row is 0 in any channel.
func (l *layout) equation(s system, r reading) []float64 {
	input := []float64{1}
	for position := range l.qubits {
		input = tensor(input, withIdentity(l.vector(r.setting, position)))
	}
	if !l.projections {
		return tensor(l.observable(r)[s.from:s.to], input)
	}
	projector := make([]float64, len(input))
	for subset := range l.dim {
		contrast := 1.0
		for flips, weight := range l.settings[r.setting].crosstalk {
			contrast -= 2 * weight * float64(bits.OnesCount(uint(flips&subset))%2)
		}
		floats.AddScaled(projector, contrast, l.observable(reading{r.setting, subset}))
	}
	return append(tensor(projector[1:], input), 1)
}

// observable returns the Bloch tensor of the product of the axes on a subset.
func (l *layout) observable(r reading) []float64 {
	product := []float64{1}
	for position := range l.qubits {
		factor := []float64{1, 0, 0, 0}
		if r.subset&l.bit(position) != 0 {
			axis := l.vector(r.setting, l.qubits+position)
			factor = []float64{0, axis[0], axis[1], axis[2]}
		}
		product = tensor(product, factor)
	}
	return product
}

func (l *layout) spanOf(s system) span {
	return spanOf(len(s.readings), func(i int) []float64 { return l.equation(s, s.readings[i]) })
}
