package matrixproduct

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/target/internal/ket"
)

const (
	// MaxBond is the largest bond of a State. A cell costs its sixth power.
	MaxBond = 16
	// maxPassingBond leaves room for a gate and a swap that later ones undo.
	maxPassingBond = 4 * MaxBond
	// maxWork, in multiply-adds, is about half a minute. stepWork is what the smallest step costs.
	maxWork  = 1e10
	stepWork = 1e3
	// cancellation is the length of a sum, relative to its terms, below which the cutoff would show.
	cancellation = 1e-6
)

var errTooLong = errors.New("its matrix product would take too long to compute")

func bondError(bond int) error {
	return fmt.Errorf("its matrix product needs a bond of at least %d, where the limit is %d", bond, MaxBond)
}

// builder is a matrix product whose sites are isometries toward the centre, so
// that what a factorization drops there is dropped from a normalized state.
type builder struct {
	// sites have a row for each value of the left bond. Their columns run over the qubit, then the right bond.
	sites  []matrix
	centre int
	work   float64
}

// charge counts the factorization of a matrix.
func (b *builder) charge(m matrix, rank int) { b.work += stepWork + 4*float64(len(m.data)*rank) }

func (b *builder) moveCentre(to int) {
	for ; b.centre < to; b.centre++ {
		site, following := b.sites[b.centre], b.sites[b.centre+1]
		basis, coefficients := site.withRows(2 * site.rows).factorColumns()
		b.sites[b.centre], b.sites[b.centre+1] = basis.withRows(site.rows), coefficients.times(following)
		b.charge(site, basis.columns)
	}
	for ; b.centre > to; b.centre-- {
		site, previous := b.sites[b.centre], b.sites[b.centre-1]
		coefficients, basis := site.factorRows()
		b.sites[b.centre] = basis
		b.sites[b.centre-1] = previous.withColumns(site.rows).times(coefficients).withRows(previous.rows)
		b.charge(site, basis.rows)
	}
}

// finish sweeps back from the right end, which leaves the smallest bonds, and returns the length of the state.
func (b *builder) finish() (length float64) {
	b.moveCentre(len(b.sites) - 1)
	b.moveCentre(0)
	length = cmat.Norm(b.sites[0].data)
	cmat.Scale(1/length, b.sites[0].data)
	return length
}

// act applies a gate of the given order to the qubits that lead the columns of m.
func act(gate []complex128, order int, m matrix) {
	for i := range m.rows {
		copy(m.row(i), matrix{order, order, gate}.times(matrix{order, m.columns / order, m.row(i)}).data)
	}
}

// actOnPair applies a gate to a site and the next, and leaves the centre on the one where the next gate is.
func (b *builder) actOnPair(gate []complex128, left int, rightward bool) error {
	b.moveCentre(min(max(b.centre, left), left+1))
	outer := b.sites[left].rows
	pair := b.sites[left].withRows(2 * outer).times(b.sites[left+1])
	act(gate, 4, pair.withRows(outer))
	var first, second matrix
	if rightward {
		first, second = pair.factorColumns()
		b.centre = left + 1
	} else {
		first, second = pair.factorRows()
		b.centre = left
	}
	b.sites[left], b.sites[left+1] = first.withRows(outer), second
	b.charge(pair, second.rows)
	switch {
	case second.rows > maxPassingBond:
		return bondError(second.rows)
	case b.work > maxWork:
		return errTooLong
	}
	return nil
}

// apply brings distant qubits together by swaps, and takes them back.
func (b *builder) apply(gate circuit.Gate) error {
	if len(gate.Positions) == 1 {
		act(gate.Matrix, 2, b.sites[gate.Positions[0]])
		return nil
	}
	swap := matrix{4, 4, []complex128{1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1}}
	left, right, u := gate.Positions[0], gate.Positions[1], matrix{4, 4, gate.Matrix}
	if left > right {
		left, right, u = right, left, swap.times(u).times(swap)
	}
	for site := left; site < right-1; site++ {
		if err := b.actOnPair(swap.data, site, true); err != nil {
			return err
		}
	}
	err := b.actOnPair(u.data, right-1, false)
	for site := right - 2; site >= left && err == nil; site-- {
		err = b.actOnPair(swap.data, site, false)
	}
	return err
}

// FromCircuit returns the state that a circuit prepares, if its bonds stay small.
func FromCircuit(c *circuit.Circuit) (*State, error) {
	b := builder{sites: make([]matrix, c.Qubits)}
	for i := range b.sites {
		b.sites[i] = matrix{1, 2, []complex128{1, 0}}
	}
	for _, gate := range c.Gates {
		if err := b.apply(gate); err != nil {
			return nil, err
		}
	}
	b.finish()
	return newState(b.sites), nil
}

// FromKets returns the normalized sum of product states of one width.
func FromKets(terms []ket.Term) (*State, error) {
	// Column t of prefixes holds the letters of term t so far, in the orthonormal basis that the sites span.
	prefixes, coefficients := newMatrix(1, len(terms)), newMatrix(len(terms), 1)
	total := 0.0
	for _, term := range terms {
		total += cmplx.Abs(term.Coefficient)
	}
	if total == 0 {
		return nil, errors.New("every coefficient is 0")
	}
	for t, term := range terms {
		prefixes.data[t] = 1
		coefficients.data[t] = term.Coefficient / complex(total, 0)
	}
	var b builder
	for position := range len(terms[0].Letters) {
		longer := newMatrix(2*prefixes.rows, len(terms))
		for t, term := range terms {
			qubit := ket.Amplitudes(term.Letters[position])
			for i := range longer.rows {
				longer.row(i)[t] = prefixes.row(i / 2)[t] * qubit[i%2]
			}
		}
		var basis matrix
		basis, prefixes = longer.factorColumns()
		b.sites = append(b.sites, basis.withRows(longer.rows/2))
		if b.charge(longer, prefixes.rows); b.work > maxWork {
			return nil, errTooLong
		}
	}
	b.centre = len(b.sites) - 1
	last := b.sites[b.centre]
	b.sites[b.centre] = last.withRows(2 * last.rows).times(prefixes.times(coefficients)).withRows(last.rows)
	if !(b.finish() > cancellation) {
		return nil, errors.New("the terms cancel; check their signs")
	}
	return newState(b.sites), nil
}

// Dicke returns the even sum of the basis states with so many ones. A bond counts the
// ones that are still to come, and a site draws from them without replacement.
func Dicke(qubits, ones int) (*State, error) {
	if bond := min(ones, qubits-ones) + 1; bond > MaxBond {
		return nil, bondError(bond)
	}
	span := func(remaining int) (fewest, count int) {
		fewest = max(0, ones-(qubits-remaining))
		return fewest, min(ones, remaining) - fewest + 1
	}
	sites := make([]matrix, qubits)
	for position := range sites {
		remaining := qubits - position
		fewest, rows := span(remaining)
		fewestAfter, columns := span(remaining - 1)
		sites[position] = newMatrix(rows, 2*columns)
		for i := range rows {
			toCome := fewest + i
			for bit, ways := range [2]int{remaining - toCome, toCome} {
				if ways > 0 {
					amplitude := math.Sqrt(float64(ways) / float64(remaining))
					sites[position].row(i)[bit*columns+toCome-bit-fewestAfter] = complex(amplitude, 0)
				}
			}
		}
	}
	return newState(sites), nil
}
