package simd

// Bra is the outcome of one qubit, up to a phase: Zero·⟨0| + One·⟨1|.
type Bra struct {
	Zero float64
	One  complex128
	_    float64
}

// Of returns the bra's product with two amplitudes.
func (b *Bra) Of(zero, one complex128) complex128 {
	return complex(b.Zero*real(zero), b.Zero*imag(zero)) + b.One*one
}

// Ket returns the two amplitudes of the bra's adjoint, times a number.
func (b *Bra) Ket(times complex128) (zero, one complex128) {
	return complex(b.Zero*real(times), b.Zero*imag(times)), complex(real(b.One), -imag(b.One)) * times
}

// Project contracts the highest qubit of a split column with a bra, once for each symbol. levels starts
// with the column, of size amplitudes, and each result follows the one before. None is shorter than Lanes.
func (t Tier) Project(levels []float64, size int, symbols []uint32, bras []Bra) {
	if len(symbols) == 0 {
		return
	}
	if t != Portable {
		kernels[t].project(&levels[0], size/2*amplitudeBytes, &symbols[0], len(symbols), &bras[0].Zero)
		return
	}
	level := Amplitudes(levels)
	for _, symbol := range symbols {
		bra, high, out := &bras[symbol], level[size/2:size], level[size:][:size/2]
		for i := range out {
			out[i] = bra.Of(level[i], high[i])
		}
		level, size = level[size:], size/2
	}
}

// Lift is the adjoint of Project. From the last result up, it carries each level into the one before.
// It adds to a level whose bit is set in sums, counted from the lowest for the one before the last, and
// overwrites the others.
func (t Tier) Lift(levels []float64, size int, symbols []uint32, bras []Bra, sums uint) {
	if len(symbols) == 0 {
		return
	}
	last := len(symbols) - 1
	if start := 2 * (size - size>>last); t != Portable {
		kernels[t].lift(&levels[2*start], size>>last/2*amplitudeBytes, &symbols[last],
			len(symbols), &bras[0].Zero, sums)
		return
	}
	for depth := last; depth >= 0; depth, sums = depth-1, sums>>1 {
		bra, level, half := &bras[symbols[depth]], Amplitudes(levels)[2*(size-size>>depth):], size>>depth/2
		for i, amplitude := range level[2*half:][:half] {
			zero, one := bra.Ket(amplitude)
			if sums&1 == 1 {
				zero, one = zero+level[i], one+level[half+i]
			}
			level[i], level[half+i] = zero, one
		}
	}
}
