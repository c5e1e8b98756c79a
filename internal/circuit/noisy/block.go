package noisy

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
)

// step is a channel on one position or two. Without a position it is white noise on all qubits, and the
// channel is the factor of every string but the identity.
type step struct {
	positions []int
	channel   transfer
}

// on returns the channel of a step on one qubit as a channel on the positions, which include it.
func (s step) on(positions []int) transfer {
	if len(positions) == 1 {
		return s.channel
	}
	var both mat.Dense
	if identity := qubitNoise(Noise{}); s.positions[0] == positions[0] {
		both.Kronecker(s.channel, identity)
	} else {
		both.Kronecker(identity, s.channel)
	}
	return transfer{&both}
}

// fused merges each step on one qubit into the step before or after it on that qubit.
func fused(steps []step) (merged []step) {
	// lastOn returns the last step that does not commute with those at the position, or −1.
	lastOn := func(position int) int {
		for i, s := range slices.Backward(merged) {
			if s.positions == nil || slices.Contains(s.positions, position) {
				return i
			}
		}
		return -1
	}
	for _, s := range steps {
		for _, position := range s.positions {
			if i := lastOn(position); i >= 0 && len(merged[i].positions) == 1 {
				s.channel = s.channel.after(merged[i].on(s.positions))
				merged = slices.Delete(merged, i, i+1)
			}
		}
		if len(s.positions) == 1 {
			if i := lastOn(s.positions[0]); i >= 0 && merged[i].positions != nil {
				merged[i].channel = s.on(merged[i].positions).after(merged[i].channel)
				continue
			}
		}
		merged = append(merged, s)
	}
	return merged
}

// blockStates go through a gate together: enough for a tile of the matrix product.
const blockStates = 16

// block holds tr(P·ρ) of several states as [P][state]. The first letter of P runs slowest.
type block struct {
	qubits, states int
	moments        []float64
}

func newBlock(qubits, states int) *block {
	return &block{qubits, states, make([]float64, states<<(2*qubits))}
}

func (b *block) apply(steps []step) {
	for _, s := range steps {
		if s.positions == nil {
			floats.Scale(s.channel.At(0, 0), b.moments[b.states:])
		} else {
			b.transform(s)
		}
	}
}

// transform gathers the moments that a step mixes into the rows of a small matrix, a piece at a time.
func (b *block) transform(s step) {
	const mostColumns = 128
	// The letters at the step's positions add these offsets to an index, and so set only bits of the mask.
	offsets, mask := []int{0}, 0
	for _, position := range s.positions {
		stride, longer := b.states<<(2*(b.qubits-1-position)), make([]int, 0, 4*len(offsets))
		for _, offset := range offsets {
			longer = append(longer, offset, offset+stride, offset+2*stride, offset+3*stride)
		}
		offsets, mask = longer, mask|3*stride
	}
	rows := len(offsets)
	columns := min(len(b.moments)/rows, mostColumns)
	run := min(mask&-mask, columns)
	var in, out [16 * mostColumns]float64
	starts := make([]int, 0, columns/run)
	// Setting the mask's bits before the addition carries past them.
	for start := 0; start < len(b.moments); start = ((start | mask) + run) &^ mask {
		for row, offset := range offsets {
			copy(in[row*columns+len(starts)*run:][:run], b.moments[start+offset:])
		}
		if starts = append(starts, start); len(starts)*run < columns {
			continue
		}
		gemm.Mul(gemm.Compact(out[:], rows, columns), gemm.Of(s.channel.Dense), gemm.Compact(in[:], rows, columns), 1)
		for k, start := range starts {
			for row, offset := range offsets {
				copy(b.moments[start+offset:][:run], out[row*columns+k*run:])
			}
		}
		starts = starts[:0]
	}
}
