package simd

import "math/bits"

// MaxShears is the most index bits that one sweep through memory transforms.
const MaxShears = 3

// Sweep is up to MaxShears butterflies on different index bits. Each maps a pair
// (a, b) that stands Strides[i] floats apart to (a + upper·b, lower·a + b).
// Keeping the diagonal at 1 halves the arithmetic; callers scale elsewhere.
type Sweep struct {
	Levels int
	// Strides are powers of two, and at least Lanes.
	Strides [MaxShears]int
	// Factors holds upper and lower for each level.
	Factors [MaxShears][2]float64
}

// Shear applies the sweep to data, whose length is a multiple of twice each stride.
func (t Tier) Shear(data []float64, sweep *Sweep) {
	if t != Portable {
		mask := 0
		for _, stride := range sweep.Strides[:sweep.Levels] {
			mask |= stride
		}
		t.shear(data, sweep, len(data)>>sweep.Levels, mask)
		return
	}
	for level, stride := range sweep.Strides[:sweep.Levels] {
		for start := 0; start < len(data); start += 2 * stride {
			shearPair(data[start:][:stride], data[start+stride:], sweep.Factors[level])
		}
	}
}

// ShearRuns applies the sweep to runs of a length: that at the start of data, and those at all sums
// of the strides from there. These strides need only be multiples of Lanes.
func (t Tier) ShearRuns(data []float64, sweep *Sweep, length int) {
	if t != Portable {
		t.shear(data, sweep, length, 0)
		return
	}
	var starts [1 << MaxShears]int
	for corner := 1; corner < 1<<sweep.Levels; corner++ {
		starts[corner] = starts[corner&(corner-1)] + sweep.Strides[bits.TrailingZeros(uint(corner))]
	}
	for level := range sweep.Levels {
		for corner, start := range starts[:1<<sweep.Levels] {
			if corner>>level&1 == 0 {
				shearPair(data[start:][:length], data[start+sweep.Strides[level]:], sweep.Factors[level])
			}
		}
	}
}

// shear takes so many floats, whose index has no bit of mask, as the first corners.
func (t Tier) shear(data []float64, sweep *Sweep, floats, mask int) {
	kernels[t].shear[sweep.Levels-1](&data[0], floats/t.Lanes(), sweep.Strides[0]*floatBytes,
		sweep.Strides[1]*floatBytes, sweep.Strides[2]*floatBytes, mask*floatBytes, &sweep.Factors[0][0])
}

func shearPair(as, bs []float64, factors [2]float64) {
	bs = bs[:len(as)]
	for i, a := range as {
		as[i], bs[i] = a+factors[0]*bs[i], factors[1]*a+bs[i]
	}
}

// LaneMix holds a real 2 × 2 matrix for each index bit that lies within a vector.
type LaneMix [3]struct{ keep, cross [8]float64 }

// Set makes m the matrix of a bit.
func (mix *LaneMix) Set(bit int, m [2][2]float64) {
	for lane := range mix[bit].keep {
		side := lane >> bit & 1
		mix[bit].keep[lane], mix[bit].cross[lane] = m[side][side], m[side][1-side]
	}
}

// ScaleAndMix multiplies data by the diagonal outer ⊗ inner, and then applies mix within each vector.
func (t Tier) ScaleAndMix(data, outer, inner []float64, mix *LaneMix) {
	if t != Portable {
		kernels[t].scaleAndMix(&data[0], &outer[0], &inner[0],
			len(inner)/t.Lanes(), len(data)/len(inner), &mix[0].keep[0])
		return
	}
	for run, scale := range outer[:len(data)/len(inner)] {
		part := data[run*len(inner):][:len(inner)]
		for i, factor := range inner {
			part[i] *= scale * factor
		}
	}
}

// Phases is a diagonal matrix, the Kronecker product of Outer and Inner, that
// follows a bit flip: amplitude j is taken from j xor Flip.
type Phases struct {
	// Inner is a split column. Outer alternates real and imaginary parts.
	Inner, Outer []float64
	// Flip has no bit within a vector.
	Flip int
}

// run returns the phases of the amplitudes from start on, as a factor and a list.
func (p *Phases) run(start int) (outer complex128, inner []complex128) {
	inner = Amplitudes(p.Inner)
	return Amplitudes(p.Outer)[start/len(inner)], inner
}

// PhaseIn sets amplitudes [from, to) of work to mix·phases·state. Both bounds
// are multiples of the length of the inner phases.
func (t Tier) PhaseIn(work, state []float64, from, to int, phases *Phases, mix *LaneMix) {
	if t != Portable {
		run := len(phases.Inner) / 2
		kernels[t].phaseIn(&work[0], &state[0], &phases.Inner[0], &phases.Outer[from/run*2],
			from*amplitudeBytes, phases.Flip*amplitudeBytes, run/t.Lanes(), (to-from)/run, &mix[0].keep[0])
		return
	}
	out, in := Amplitudes(work), Amplitudes(state)
	for start := from; start < to; start += len(phases.Inner) / 2 {
		outer, inner := phases.run(start)
		for i, phase := range inner {
			out[start+i] = outer * phase * in[(start+i)^phases.Flip]
		}
	}
}

// PhaseOut adds phasesᴴ·mix·work to state, for amplitudes [from, to) of work.
func (t Tier) PhaseOut(work, state []float64, from, to int, phases *Phases, mix *LaneMix) {
	if t != Portable {
		run := len(phases.Inner) / 2
		kernels[t].phaseOut(&work[0], &state[0], &phases.Inner[0], &phases.Outer[from/run*2],
			from*amplitudeBytes, phases.Flip*amplitudeBytes, run/t.Lanes(), (to-from)/run, &mix[0].keep[0])
		return
	}
	in, out := Amplitudes(work), Amplitudes(state)
	for start := from; start < to; start += len(phases.Inner) / 2 {
		outer, inner := phases.run(start)
		for i, phase := range inner {
			phase *= outer
			out[(start+i)^phases.Flip] += complex(real(phase), -imag(phase)) * in[start+i]
		}
	}
}

// AddSquares adds the squared modulus of each amplitude of a split column to p.
func (t Tier) AddSquares(p, work []float64) {
	if t != Portable {
		kernels[t].squares(&p[0], &work[0], len(p)/t.Lanes())
		return
	}
	for j := range p {
		p[j] += work[2*j]*work[2*j] + work[2*j+1]*work[2*j+1]
	}
}

// Weigh multiplies each amplitude of a split column by its weight.
func (t Tier) Weigh(work, weights []float64) {
	if t != Portable {
		kernels[t].weigh(&work[0], &weights[0], len(weights)/t.Lanes())
		return
	}
	for j, weight := range weights {
		work[2*j] *= weight
		work[2*j+1] *= weight
	}
}
