package circuit

import (
	"math"
	"math/bits"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
)

// dense is a square matrix by rows.
type dense []complex128

func (a dense) size() int { return 1 << (bits.TrailingZeros(uint(len(a))) / 2) }

func entries(n int, at func(row, column int) complex128) dense {
	a := make(dense, n*n)
	for i := range a {
		a[i] = at(i/n, i%n)
	}
	return a
}

func diagonal(values ...complex128) dense {
	a := make(dense, len(values)*len(values))
	for i, v := range values {
		a[i*len(values)+i] = v
	}
	return a
}

func eye(n int) dense {
	a := make(dense, n*n)
	for i := range n {
		a[i*n+i] = 1
	}
	return a
}

func mul(a dense, rest ...dense) dense {
	for _, b := range rest {
		n := a.size()
		a = entries(n, func(row, column int) (sum complex128) {
			for k := range n {
				sum += a[row*n+k] * b[k*n+column]
			}
			return sum
		})
	}
	return a
}

func kron(a, b dense) dense {
	m, n := a.size(), b.size()
	return entries(m*n, func(row, column int) complex128 { return a[row/n*m+column/n] * b[row%n*n+column%n] })
}

func scale(c complex128, a dense) dense { return kron(dense{c}, a) }

func add(a, b dense) dense { return cmplxs.AddTo(make(dense, len(a)), a, b) }

func dagger(a dense) dense {
	n := a.size()
	return entries(n, func(row, column int) complex128 { return cmplx.Conj(a[column*n+row]) })
}

// blocks applies zero or one to the right qubits, as the leftmost is 0 or 1.
func blocks(zero, one dense) dense { return add(kron(diagonal(1, 0), zero), kron(diagonal(0, 1), one)) }

func controlled(controls int, a dense) dense {
	for range controls {
		a = blocks(eye(a.size()), a)
	}
	return a
}

func exp(angle float64) complex128 { return cmplx.Exp(complex(0, angle)) }

// turn returns exp(−i·angle·P/2) for P² = I.
func turn(p dense, angle float64) dense {
	return add(scale(complex(math.Cos(angle/2), 0), eye(p.size())), scale(complex(0, -math.Sin(angle/2)), p))
}

var (
	x    = dense{0, 1, 1, 0}
	y    = dense{0, -1i, 1i, 0}
	z    = diagonal(1, -1)
	h    = scale(1/math.Sqrt2, add(x, z))
	sx   = mul(h, diagonal(1, 1i), h)
	swap = dense{1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1}
)

func u(theta, phi, lambda float64) dense {
	return scale(exp((phi+lambda)/2), mul(turn(z, phi), turn(y, theta), turn(z, lambda)))
}

// unitary multiplies a circuit out, with position 0 in the highest bit.
func unitary(c *Circuit) dense {
	total := eye(1 << c.Qubits)
	for _, gate := range c.Gates {
		split := func(index int) (own, others int) {
			for _, position := range gate.Positions {
				shift := c.Qubits - 1 - position
				own, index = own<<1|index>>shift&1, index&^(1<<shift)
			}
			return own, index
		}
		total = mul(entries(1<<c.Qubits, func(row, column int) complex128 {
			ownRow, othersRow := split(row)
			ownColumn, othersColumn := split(column)
			if othersRow != othersColumn {
				return 0
			}
			return gate.Matrix[ownRow<<len(gate.Positions)|ownColumn]
		}), total)
	}
	return total
}

func near(a, b dense) bool { return len(a) == len(b) && cmplxs.Distance(a, b, 2) < 1e-11 }

func nearUpToPhase(a, b dense) bool {
	return len(a) == len(b) && near(scale(exp(cmplx.Phase(cmplxs.Dot(a, b))), a), b)
}

func parse(t *testing.T, text string) *Circuit {
	t.Helper()
	c, err := Parse(text)
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return c
}
