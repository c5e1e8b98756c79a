package pauli

import "github.com/qtomo/qtomo/internal/linalg/simd"

// A column too large for the second cache goes through memory three times on
// its way into a basis and back. The first and the last pass take the phases and
// the butterflies between blocks, on strips that cross all blocks. In between,
// each block takes its own butterflies, is weighed, and is turned back.
const (
	blockBits = 14
	// wholeBits is the largest column that is one block.
	wholeBits = 15
	stripSize = 1 << 12
)

// blockSize returns the amplitudes in a block of a column of dim.
func blockSize(dim int) int {
	if dim <= 1<<wholeBits {
		return dim
	}
	return 1 << blockBits
}

// eachRun visits the part of a strip in each block.
func eachRun(column []float64, strip int, visit func(from, to int)) {
	for from := strip; from < len(column)/2; from += 1 << blockBits {
		visit(from, from+stripSize)
	}
}

func (r *rotation) shearStrip(work []float64, strip int, sweeps []simd.Sweep) {
	for i := range sweeps {
		r.tier.ShearStrip(work[2*strip:], &sweeps[i], len(work), 2<<blockBits-2*stripSize)
	}
}

// enter begins to rotate state into work. Both are split columns.
func (r *rotation) enter(work, state []float64) {
	if blockSize(len(work)/2) == len(work)/2 {
		r.forward.Run(r.tier, work, func(from, to int) {
			r.tier.PhaseIn(work, state, from/2, to/2, &r.phases, &r.mix)
		}, nil)
		return
	}
	for strip := 0; strip < 1<<blockBits; strip += stripSize {
		eachRun(work, strip, func(from, to int) { r.tier.PhaseIn(work, state, from, to, &r.phases, &r.mix) })
		r.shearStrip(work, strip, r.forwardAcross.Sweeps())
	}
}

// turn finishes what enter began, for amplitudes [from, to), and returns them.
func (r *rotation) turn(work []float64, from, to int) []float64 {
	for block := 2 * from; block < 2*to && len(work) > 2<<wholeBits; block += 2 << blockBits {
		r.forward.Run(r.tier, work[block:][:2<<blockBits], nil, nil)
	}
	return work[2*from : 2*to]
}

// turnBack begins what leave finishes.
func (r *rotation) turnBack(work []float64, from, to int) {
	for block := 2 * from; block < 2*to && len(work) > 2<<wholeBits; block += 2 << blockBits {
		r.back.Run(r.tier, work[block:][:2<<blockBits], nil, nil)
	}
}

// leave rotates work the rest of the way back, which destroys it, and adds the result to state.
func (r *rotation) leave(state, work []float64) {
	if blockSize(len(work)/2) == len(work)/2 {
		r.back.Run(r.tier, work, nil, func(from, to int) {
			r.tier.PhaseOut(work, state, from/2, to/2, &r.phases, &r.mixBack)
		})
		return
	}
	for strip := 0; strip < 1<<blockBits; strip += stripSize {
		r.shearStrip(work, strip, r.backAcross.Sweeps())
		eachRun(work, strip, func(from, to int) { r.tier.PhaseOut(work, state, from, to, &r.phases, &r.mixBack) })
	}
}
