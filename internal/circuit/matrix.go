package circuit

import (
	"math"
	"math/cmplx"
)

// rounding is far above the error of a gate's entries and angles, and far below any angle that is meant.
const rounding = 1e-13

// matrix is a unitary on one qubit, by rows.
type matrix [4]complex128

var (
	identity = matrix{1, 0, 0, 1}
	pauliX   = matrix{0, 1, 1, 0}
	pauliY   = matrix{0, -1i, 1i, 0}
	pauliZ   = matrix{1, 0, 0, -1}
	hadamard = matrix{1, 1, 1, -1}.scaled(math.Sqrt2 / 2)
	rootX    = matrix{1 + 1i, 1 - 1i, 1 - 1i, 1 + 1i}.scaled(0.5)
	rootZ    = matrix{1, 0, 0, 1i}
)

func cis(angle float64) complex128 { return cmplx.Rect(1, angle) }

func phaseShift(angle float64) matrix { return matrix{1, 0, 0, cis(angle)} }

// euler returns U(θ, φ, λ) with Qiskit's phase, which makes the first entry real.
func euler(theta, phi, lambda float64) matrix {
	sin, cos := math.Sincos(theta / 2)
	return phaseShift(phi).times(matrix{complex(cos, 0), complex(-sin, 0), complex(sin, 0), complex(cos, 0)}).
		times(phaseShift(lambda))
}

// rotation returns exp(−i·angle·P/2) for a Pauli matrix P.
func rotation(pauli matrix, angle float64) matrix {
	sin, cos := math.Sincos(angle / 2)
	return pauli.scaled(complex(0, -sin)).shifted(complex(cos, 0))
}

func (m matrix) scaled(c complex128) matrix { return matrix{c * m[0], c * m[1], c * m[2], c * m[3]} }

// shifted returns m + c·I.
func (m matrix) shifted(c complex128) matrix { return matrix{m[0] + c, m[1], m[2], m[3] + c} }

func (m matrix) times(n matrix) matrix {
	return matrix{m[0]*n[0] + m[1]*n[2], m[0]*n[1] + m[1]*n[3], m[2]*n[0] + m[3]*n[2], m[2]*n[1] + m[3]*n[3]}
}

func (m matrix) adjoint() matrix {
	return matrix{cmplx.Conj(m[0]), cmplx.Conj(m[2]), cmplx.Conj(m[1]), cmplx.Conj(m[3])}
}

// special returns g, a and b such that m = g·[a, −b*; b, a*].
func (m matrix) special() (g, a, b complex128) {
	g = cis(cmplx.Phase(m[0]*m[3]-m[1]*m[2]) / 2)
	return g, m[0] / g, m[2] / g
}

// power takes the phases of the eigenvalues in (−π, π], as OpenQASM 3 does.
// With m = g·(cos θ + i·sin θ·N) and N² = I, the eigenvalues are g·exp(±iθ) where N = ±1.
func (m matrix) power(exponent float64) matrix {
	switch exponent {
	case 1:
		return m
	case -1:
		return m.adjoint()
	}
	g, a, b := m.special()
	sin := math.Hypot(imag(a), cmplx.Abs(b))
	raised := func(eigenvalue complex128) complex128 {
		phase := cmplx.Phase(eigenvalue)
		if phase < rounding-math.Pi {
			phase += 2 * math.Pi
		}
		return cis(phase * exponent)
	}
	plus, minus := raised(g*complex(real(a), sin)), raised(g*complex(real(a), -sin))
	if sin < rounding {
		return identity.scaled(plus)
	}
	axis := matrix{complex(imag(a), 0), 1i * cmplx.Conj(b), -1i * b, complex(-imag(a), 0)}
	return axis.scaled((plus - minus) / complex(2*sin, 0)).shifted((plus + minus) / 2)
}
