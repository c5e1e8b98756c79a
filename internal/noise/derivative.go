package noise

import (
	"github.com/qtomo/qtomo/pauli"
)

// Derivative gives the derivatives of a setting's probabilities in the coordinates of the noise.
//
// Each coordinate belongs to one qubit or two, and so does its derivative: a term α keeps the
// strings that hold its site, which on probabilities is (I − X)/2 on that bit. Moved past the
// damping and the readout, that is still a 2 × 2 matrix. So no transform is needed.
type Derivative struct {
	// Coordinates lists those on which the setting depends, in the order of At.
	Coordinates []int
	sites       []local
	dampings    []local
	pairs       bool
}

// local is a matrix on one bit of an outcome.
type local struct {
	bit    int
	matrix matrix
}

// row returns the weights of an outcome's own probability, and of that with the bit flipped.
func (l *local) row(outcome uint32) (own, flipped float64) {
	side := outcome >> l.bit & 1
	return l.matrix[side][side], l.matrix[side][1-side]
}

// conjugated returns a·m·a⁻¹.
func conjugated(a, m matrix) matrix {
	det := a[0][0]*a[1][1] - a[0][1]*a[1][0]
	return times(times(a, m), matrix{{a[1][1] / det, -a[0][1] / det}, {-a[1][0] / det, a[0][0] / det}})
}

// Set turns d to the setting of a transfer, with or without the terms of pairs.
func (d *Derivative) Set(t *Transfer, pairs bool) {
	c := t.form.coordinates
	d.Coordinates, d.sites, d.dampings, d.pairs = d.Coordinates[:0], d.sites[:0], d.dampings[:0], pairs
	for position, letters := range t.letters {
		if letters[1] == letterZ {
			decay := matrix{{0, 1}, {0, -1}}
			if t.readout != nil {
				decay = conjugated(t.readout[position], decay)
			}
			d.dampings = append(d.dampings, local{c.qubits - 1 - position, decay})
			d.Coordinates = append(d.Coordinates, c.damping(position))
		}
	}
	for b, letters := range t.letters {
		d.sites = append(d.sites, local{c.qubits - 1 - b, conjugated(t.outer[b], matrix{{0.5, -0.5}, {-0.5, 0.5}})})
		d.Coordinates = append(d.Coordinates, c.single(site{b, letters[1]}))
		for a := 0; pairs && a < b; a++ {
			d.Coordinates = append(d.Coordinates, c.pair(site{a, t.letters[a][1]}, site{b, letters[1]}))
		}
	}
}

// At sets dst to scale times the derivatives of one outcome, given the probabilities p that Apply made.
func (d *Derivative) At(dst, p []float64, outcome uint32, scale float64) {
	here := p[outcome]
	for i := range d.dampings {
		own, flipped := d.dampings[i].row(outcome)
		dst[i] = scale * (own*here + flipped*p[outcome^1<<d.dampings[i].bit])
	}
	dst = dst[len(d.dampings):]
	var earlier [pauli.MaxQubits]struct {
		flip                    uint32
		own, flipped, neighbour float64
	}
	for b := range d.sites {
		own, flipped := d.sites[b].row(outcome)
		other := outcome ^ 1<<d.sites[b].bit
		earlier[b].flip, earlier[b].own, earlier[b].flipped = outcome^other, own, flipped
		earlier[b].neighbour = p[other]
		own, flipped = scale*own, scale*flipped
		single := own*here + flipped*p[other]
		dst[0], dst = single, dst[1:]
		if d.pairs {
			for a := range dst[:b] {
				e := &earlier[a]
				dst[a] = e.own*single + e.flipped*(own*e.neighbour+flipped*p[other^e.flip])
			}
			dst = dst[b:]
		}
	}
}
