package noise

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
	flip uint32
	// rows holds, for each value of the bit, the weights of an outcome's own probability
	// and of that with the bit flipped.
	rows matrix
	// own, flipped and neighbour are the row and the flipped probability of the outcome in hand.
	own, flipped, neighbour float64
}

func newLocal(bit int, m matrix) local {
	return local{flip: 1 << bit, rows: matrix{{m[0][0], m[0][1]}, {m[1][1], m[1][0]}}}
}

// apply returns one element of the matrix times p.
func (l *local) apply(p []float64, outcome uint32) float64 {
	// This is 1 if the bit is set. A branch on it could not be predicted.
	row := &l.rows[-(outcome&l.flip)>>31]
	l.own, l.flipped, l.neighbour = row[0], row[1], p[outcome^l.flip]
	return l.own*p[outcome] + l.flipped*l.neighbour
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
			d.dampings = append(d.dampings, newLocal(c.qubits-1-position, decay))
			d.Coordinates = append(d.Coordinates, c.damping(position))
		}
	}
	for b, letters := range t.letters {
		d.sites = append(d.sites, newLocal(c.qubits-1-b, conjugated(t.outer[b], matrix{{0.5, -0.5}, {-0.5, 0.5}})))
		d.Coordinates = append(d.Coordinates, c.single(site{b, letters[1]}))
		for a := 0; pairs && a < b; a++ {
			d.Coordinates = append(d.Coordinates, c.pair(site{a, t.letters[a][1]}, site{b, letters[1]}))
		}
	}
}

// At sets dst to scale times the derivatives of one outcome, given the probabilities p that Apply made.
func (d *Derivative) At(dst, p []float64, outcome uint32, scale float64) {
	for i := range d.dampings {
		dst[i] = scale * d.dampings[i].apply(p, outcome)
	}
	dst = dst[len(d.dampings):]
	if !d.pairs {
		for i := range d.sites {
			dst[i] = scale * d.sites[i].apply(p, outcome)
		}
		return
	}
	for b := range d.sites {
		right := &d.sites[b]
		single := scale * right.apply(p, outcome)
		own, flipped, other := scale*right.own, scale*right.flipped, outcome^right.flip
		dst[0] = single
		pairs := dst[1:][:b]
		for a := range pairs {
			left := &d.sites[a]
			pairs[a] = left.own*single + left.flipped*(own*left.neighbour+flipped*p[other^left.flip])
		}
		dst = dst[1+b:]
	}
}
