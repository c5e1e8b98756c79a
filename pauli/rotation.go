package pauli

import (
	"math/bits"
	"math/cmplx"

	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/linalg/simd"
)

// rotation carries a column into one basis and back.
//
// Phases applied after a gate do not change what is measured, so each gate can
// be written as a real rotation that follows a phase, [c s; −s c]·diag(1, e^iφ).
// The phases of all qubits make one diagonal. Pulling c into it as well leaves
// butterflies [1 t; −t 1] of one multiply-add for each number. Where s > c the
// two inputs are swapped, which keeps t from growing.
type rotation struct {
	tier         simd.Tier
	phases       simd.Phases
	mix, mixBack simd.LaneMix
	// The butterflies are kept apart by whether they stay within a block.
	forward, back, forwardAcross, backAcross kron.Network
	inner, outer                             []complex128
}

const innerPhaseBits = 6

func (r *rotation) set(basis Basis) {
	qubits, laneBits := basis.Qubits(), bits.TrailingZeros(uint(r.tier.Lanes()))
	r.forward.Reset()
	r.back.Reset()
	r.forwardAcross.Reset()
	r.backAcross.Reset()
	r.phases.Flip = 0
	r.inner, r.outer = append(r.inner[:0], 1), append(r.outer[:0], 1)
	for position := range qubits {
		bit := qubits - 1 - position
		c, s, phase := basis.Unitary(position).angles()
		diagonal := [2]complex128{1, phase}
		if bit < laneBits {
			r.mix.Set(bit, [2][2]float64{{c, s}, {-s, c}})
			r.mixBack.Set(bit, [2][2]float64{{c, -s}, {s, c}})
		} else {
			if s > c {
				c, s, diagonal = s, c, [2]complex128{phase, 1}
				r.phases.Flip |= 1 << bit
			}
			diagonal[0] *= complex(c, 0)
			diagonal[1] *= complex(c, 0)
			forward, back := &r.forward, &r.back
			if 1<<bit >= blockSize(1<<qubits) {
				forward, back = &r.forwardAcross, &r.backAcross
			}
			if s != 0 {
				forward.Add(2<<bit, s/c, -s/c)
				back.Add(2<<bit, -s/c, s/c)
			}
		}
		if bit < innerPhaseBits {
			r.inner = kron.Extend(r.inner, diagonal)
		} else {
			r.outer = kron.Extend(r.outer, diagonal)
		}
	}
	r.phases.Inner = splitVector(r.tier, r.phases.Inner, r.inner)
	r.phases.Outer = splitVector(simd.Portable, r.phases.Outer, r.outer)
}

// angles returns c, s and e^iφ such that the first row is (c, s·e^iφ) up to a phase.
func (g Unitary) angles() (c, s float64, phase complex128) {
	c, s = cmplx.Abs(g[0][0]), cmplx.Abs(g[0][1])
	const negligible = 1e-100
	if c < negligible || s < negligible {
		return c, s, 1
	}
	phase = g[0][1] * cmplx.Conj(g[0][0])
	return c, s, complex(real(phase)/(c*s), imag(phase)/(c*s))
}
