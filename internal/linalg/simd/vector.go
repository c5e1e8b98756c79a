package simd

import "math"

// These kernels take complex numbers as Go stores them, not split.

// shortVector is the length up to which a call of a kernel costs more than it saves.
const shortVector = 15

// Dot returns xᴴy.
func (t Tier) Dot(x, y []complex128) complex128 {
	var re, im float64
	done := 0
	if y = y[:len(x)]; t != Portable && len(x) > shortVector {
		done = t.whole(len(x))
		re, im = kernels[t].dot(&x[0], &y[0], done/t.Lanes())
	}
	for i := done; i < len(x); i++ {
		a, b := x[i], y[i]
		re += real(a)*real(b) + imag(a)*imag(b)
		im += real(a)*imag(b) - imag(a)*real(b)
	}
	return complex(re, im)
}

// AddMultiple sets dst to y + alpha·x. dst may be x or y.
func (t Tier) AddMultiple(dst, y []complex128, alpha complex128, x []complex128) {
	done := 0
	if dst, y = dst[:len(x)], y[:len(x)]; t != Portable && len(x) > shortVector {
		done = t.whole(len(x))
		kernels[t].addMultiple(&dst[0], &y[0], &x[0], 2*done/t.Lanes(), real(alpha), imag(alpha))
	}
	for i := done; i < len(x); i++ {
		dst[i] = y[i] + alpha*x[i]
	}
}

// AddMoments adds a·b, a² and |a|, element by element, to the three thirds of sums.
// The length of a is a multiple of Lanes.
func (t Tier) AddMoments(sums, a, b []float64) {
	if t != Portable {
		kernels[t].moments(&sums[0], &a[0], &b[0], len(a)/t.Lanes())
		return
	}
	for i, x := range a {
		sums[i] += x * b[i]
		sums[len(a)+i] += x * x
		sums[2*len(a)+i] += math.Abs(x)
	}
}
