package simd

// Reflection is one pass over a Hermitian matrix A = L + Lᴴ, of which the rows of the
// lower triangle L are stored. The pass sets A −= V·Qᴴ + Q·Vᴴ and then multiplies A by U.
// The rows and the three columns are split, and padded to whole vectors.
type Reflection struct{ V, Q, U []float64 }

// SplitAt returns element i of a split column.
func (t Tier) SplitAt(column []float64, i int) complex128 {
	lanes := t.Lanes()
	i += i &^ (lanes - 1)
	return complex(column[i], column[i+lanes])
}

// SetSplit sets element i of a split column.
func (t Tier) SetSplit(column []float64, i int, value complex128) {
	lanes := t.Lanes()
	i += i &^ (lanes - 1)
	column[i], column[i+lanes] = real(value), imag(value)
}

// diagonalMask, read from a suitable place, is the share that L has in each lane of a row's last vector.
var diagonalMask = [...]float64{1, 1, 1, 1, 1, 1, 1, 0.5, 0, 0, 0, 0, 0, 0, 0}

// ReflectRow updates row i of L, whose padding must be zero, and adds its part of A·U to the split column y.
func (t Tier) ReflectRow(row []float64, i int, r *Reflection, y []float64) {
	if t != Portable {
		lane := i & (t.Lanes() - 1)
		kernels[t].reflectRow(&row[0], &r.V[0], &r.Q[0], &r.U[0], &y[0],
			i/t.Lanes(), (2*i-lane)*floatBytes, &diagonalMask[len(diagonalMask)/2-lane])
		return
	}
	minusV, minusQ, ownU := -Amplitudes(r.V)[i], -Amplitudes(r.Q)[i], Amplitudes(r.U)[i]
	a := Amplitudes(row)[:i]
	v, q, u, out := Amplitudes(r.V)[:i], Amplitudes(r.Q)[:i], Amplitudes(r.U)[:i], Amplitudes(y)[:i]
	row[2*i] -= real(minusV)*real(minusQ) + imag(minusV)*imag(minusQ)
	dot := complex(2*row[2*i], 0) * ownU
	for j, element := range a {
		element += minusV*complex(real(q[j]), -imag(q[j])) + minusQ*complex(real(v[j]), -imag(v[j]))
		a[j] = element
		dot += element * u[j]
		out[j] += complex(real(element), -imag(element)) * ownU
	}
	Amplitudes(y)[i] += dot
}

const rotatedVectors = 4

// RotatedColumns returns the width of the panel that RotateRows takes.
func (t Tier) RotatedColumns() int { return rotatedVectors * t.Lanes() }

// Rotation maps a pair of rows (x, y) to (Cos·x − Sin·y, Sin·x + Cos·y).
type Rotation struct{ Cos, Sin float64 }

// RotateRows applies rotation k, in order, to the rows last − k − 1 and last − k of a compact panel.
func (t Tier) RotateRows(panel []float64, last int, rotations []Rotation) {
	if t != Portable && len(rotations) > 0 {
		kernels[t].rotateRows(&panel[last*t.RotatedColumns()], &rotations[0].Cos, len(rotations))
		return
	}
	for k, r := range rotations {
		pair := (*[2 * rotatedVectors]float64)(panel[(last-k-1)*rotatedVectors:])
		for j := range rotatedVectors {
			x, y := pair[j], pair[rotatedVectors+j]
			pair[j], pair[rotatedVectors+j] = r.Cos*x-r.Sin*y, r.Sin*x+r.Cos*y
		}
	}
}
