package simd

// A Bloch tensor is measured one qubit at a time. Its index is then the letters of the other qubits,
// the letter I, X, Y or Z of the next one, and last a run: the outcomes of those that are done.

// Measure halves in to out, in which the qubit has an outcome for a letter: I + letter, and I − letter.
// The length of a run is a multiple of Lanes.
func (t Tier) Measure(out, in []float64, letter, run int) {
	if t != Portable {
		kernels[t].measure(&out[0], &in[0], letter*run*floatBytes, run*floatBytes, len(out)/(2*run))
		return
	}
	for ; len(out) > 0; out, in = out[2*run:], in[4*run:] {
		odd, plus, minus := in[letter*run:][:run], out[:run], out[run:][:run]
		for i, even := range in[:run] {
			plus[i], minus[i] = even+odd[i], even-odd[i]
		}
	}
}

// Unmeasure is the transpose of Measure. It adds out to in, and clears out.
func (t Tier) Unmeasure(out, in []float64, letter, run int) {
	if t != Portable {
		kernels[t].unmeasure(&out[0], &in[0], letter*run*floatBytes, run*floatBytes, len(out)/(2*run))
		return
	}
	for ; len(out) > 0; out, in = out[2*run:], in[4*run:] {
		even, odd, minus := in[:run], in[letter*run:][:run], out[run:][:run]
		for i, plus := range out[:run] {
			even[i] += plus + minus[i]
			odd[i] += plus - minus[i]
		}
		clear(out[:2*run])
	}
}
