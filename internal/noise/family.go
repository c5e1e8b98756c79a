package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/pauli"
)

// Detail is how finely the rates of a family tell the qubits apart. Its values are stored in checkpoints.
type Detail int

const (
	// None is no local noise.
	None Detail = iota
	// Shared gives all qubits the same rates.
	Shared
	// EachQubit gives each qubit its own.
	EachQubit
	// Pairs adds errors on every pair of qubits.
	Pairs
)

// Kind is the noise that some data can be fitted with. Its values are stored in checkpoints.
type Kind int

const (
	// Depolarizing treats all axes alike, so it commutes with the turn to any basis.
	Depolarizing Kind = iota + 1
	// Pauli has a rate for each Pauli error, and only rescales expectation values.
	Pauli
	// PauliAndDamping adds damping.
	PauliAndDamping
)

// Family is a set of channels, with a list of rates that are all at least 0.
type Family struct {
	Qubits int    `json:"qubits"`
	Kind   Kind   `json:"kind"`
	Detail Detail `json:"detail"`
	// excluded, unless it is I, is an error that no single qubit has. Its rates do nothing.
	excluded letter
}

// Without returns the family in which no single qubit has an error of the same letter as p, whose
// weight is 1. Depolarizing cannot lack one, and stays as it is. Embed takes only nil into the result.
func (f Family) Without(p pauli.String) Family {
	if f.Kind != Depolarizing {
		f.excluded = sitesOf(nil, p)[0].letter
	}
	return f
}

// source is the damping of a position if it has no sites, and else a Pauli error.
type source struct {
	position int
	sites    []site
}

// walk visits each source with the index of its rate, and returns the number of rates. The
// sources of a family begin with those of every family of less detail, in the same order.
func (f Family) walk(visit func(rate int, s source)) (count int) {
	each := map[Kind]int{Depolarizing: 1, Pauli: 3, PauliAndDamping: 4}[f.Kind]
	for position := range f.Qubits {
		if f.Detail == Shared {
			count = 0
		}
		for i, l := range axes {
			if l != f.excluded {
				visit(count+i%each, source{sites: []site{{position, l}}})
			}
		}
		if f.Kind == PauliAndDamping {
			visit(count+3, source{position: position})
		}
		count += each
	}
	each = map[Kind]int{Depolarizing: 1, Pauli: 9, PauliAndDamping: 9}[f.Kind]
	for b := 0; f.Detail == Pairs && b < f.Qubits; b++ {
		for a := range b {
			for i := range 9 {
				visit(count+i%each, source{sites: []site{{a, axes[i/3]}, {b, axes[i%3]}}})
			}
			count += each
		}
	}
	return count
}

// Size returns the number of rates.
func (f Family) Size() int { return f.walk(func(int, source) {}) }

// Rates is a member of a family. It never changes. A nil *Rates is no noise.
type Rates struct {
	Family Family
	Values []float64
	Form   *Form
}

// With returns the member that has these rates, which it keeps.
func (f Family) With(values []float64) *Rates {
	r := &Rates{Family: f, Values: values}
	r.Form = NewForm(r.Channel(), f.Qubits)
	return r
}

// Embed returns the channel of from, which has no more detail, as a member of f.
func (f Family) Embed(from *Rates) *Rates {
	var old []float64
	if from != nil {
		from.Family.walk(func(rate int, _ source) { old = append(old, from.Values[rate]) })
	}
	values := make([]float64, f.Size())
	f.walk(func(rate int, _ source) {
		if len(old) > 0 {
			values[rate], old = old[0], old[1:]
		}
	})
	return f.With(values)
}

// Detail returns that of the family.
func (r *Rates) Detail() Detail {
	if r == nil {
		return None
	}
	return r.Family.Detail
}

// Active counts the rates that are not 0.
func (r *Rates) Active() int {
	if r == nil {
		return 0
	}
	return floats.Count(func(rate float64) bool { return rate > 0 }, r.Values)
}

// Total adds the rates of all errors and all damping, which is about the mean number of them in a shot.
func (r *Rates) Total() (sum float64) {
	r.Family.walk(func(rate int, _ source) { sum += r.Values[rate] })
	return sum
}

// Channel lists the noise whose rates are not 0.
func (r *Rates) Channel() (c Channel) {
	if r == nil {
		return c
	}
	c.Damping = make([]float64, r.Family.Qubits)
	r.Family.walk(func(rate int, s source) {
		if s.sites == nil {
			c.Damping[s.position] = -math.Expm1(-r.Values[rate])
		} else if r.Values[rate] > 0 {
			c.Errors = append(c.Errors, Error{operatorOf(r.Family.Qubits, s.sites), r.Values[rate]})
		}
	})
	return c
}
