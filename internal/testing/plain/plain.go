// Package plain holds the obvious loops that the tuned operators are timed
// against. They are written as a careful Go programmer would write them: no
// allocation, no branch on the data, no bounds check that can be avoided.
package plain

import (
	"math/bits"
)

// Expectation returns ⟨u|P|u⟩ for P = i^|x∧z|·Xˣ·Zᶻ, in one sweep over u.
func Expectation(x, z uint32, u []complex128) float64 {
	signs := [2]float64{1, -1}
	var re, im float64
	for j, a := range u {
		b, sign := u[j^int(x)], signs[bits.OnesCount32(uint32(j)&z)&1]
		re += sign * (real(b)*real(a) + imag(b)*imag(a))
		im += sign * (real(b)*imag(a) - imag(b)*real(a))
	}
	return [4]float64{re, -im, -re, im}[bits.OnesCount32(x&z)%4]
}
