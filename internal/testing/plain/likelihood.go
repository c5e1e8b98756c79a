package plain

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

// Gate is a unitary on one qubit, by row and column.
type Gate = [2][2]complex128

// Setting is a basis, leftmost qubit first, and the outcomes that were seen in it.
type Setting struct {
	Gates    []Gate
	Outcomes []uint32
	Counts   []float64
}

// sweep applies each gate, or its inverse, in one pass over v. A qubit that is measured in Z costs nothing.
func sweep(v []complex128, gates []Gate, inverse bool) {
	for position, g := range gates {
		if g == (Gate{{1, 0}, {0, 1}}) {
			continue
		}
		if inverse {
			g = Gate{{cmplx.Conj(g[0][0]), cmplx.Conj(g[1][0])}, {cmplx.Conj(g[0][1]), cmplx.Conj(g[1][1])}}
		}
		stride, g00, g01, g10, g11 := len(v)>>(position+1), g[0][0], g[0][1], g[1][0], g[1][1]
		for start := 0; start < len(v); start += 2 * stride {
			upper := v[start : start+stride]
			lower := v[start+stride:][:len(upper)]
			for i, a := range upper {
				upper[i], lower[i] = g00*a+g01*lower[i], g10*a+g11*lower[i]
			}
		}
	}
}

// Likelihood returns Σ count·ln(count/(shots·p)) for the pure state u, and sets
// gradient to −Σ (count/p)·Π·u. work has the length of u.
func Likelihood(gradient, work, u []complex128, settings []Setting) (loss float64) {
	clear(gradient)
	for _, s := range settings {
		copy(work, u)
		sweep(work, s.Gates, false)
		shots, next := floats.Sum(s.Counts), uint32(0)
		for i, outcome := range s.Outcomes {
			clear(work[next:outcome])
			a := work[outcome]
			ratio := s.Counts[i] / (real(a)*real(a) + imag(a)*imag(a))
			loss += s.Counts[i] * math.Log(ratio/shots)
			work[outcome], next = complex(-ratio*real(a), -ratio*imag(a)), outcome+1
		}
		clear(work[next:])
		sweep(work, s.Gates, true)
		for j, v := range work {
			gradient[j] += v
		}
	}
	return loss
}
