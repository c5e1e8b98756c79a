// Package stripes applies local noise Λ to the output of a channel without forming its superoperator.
//
// The stripe m of a matrix X is its elements X[c, c xor m]. The noise maps each stripe to itself,
// by a real n × n matrix T_m.
package stripes

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
)

// Noise holds the map of each stripe. It owns scratch memory, so one goroutine at a time may use it.
type Noise struct {
	transfers []noise.Transfer
	re, im    []float64
}

// New takes noise that noise.Check accepts.
func New(local noise.Channel, qubits int) *Noise {
	n, form := 1<<qubits, noise.NewForm(local, qubits)
	s := &Noise{make([]noise.Transfer, n), make([]float64, n), make([]float64, n)}
	for mask := range s.transfers {
		s.transfers[mask].Stripe(form, uint32(mask))
	}
	return s
}

// Apply sets a compact n × n matrix X to Λ(X). It need not be Hermitian.
func (s *Noise) Apply(x *mat.CDense) {
	n, data := len(s.transfers), cmat.Data(x)
	for mask := range s.transfers {
		for c := range n {
			element := data[c*n+(c^mask)]
			s.re[c], s.im[c] = real(element), imag(element)
		}
		s.transfers[mask].Apply(s.re)
		s.transfers[mask].Apply(s.im)
		for c := range n {
			data[c*n+(c^mask)] = complex(s.re[c], s.im[c])
		}
	}
}

// Table lists the n³ elements T_m[a, c] of a map that keeps the stripes apart.
type Table struct {
	n int
	// elements is indexed by m, c and a, in that order.
	elements []float64
}

// Table returns that of Λ.
func (s *Noise) Table() Table { return s.tabulate((*noise.Transfer).Apply) }

// SquaredTable returns that of Λ followed by its adjoint.
func (s *Noise) SquaredTable() Table {
	return s.tabulate(func(t *noise.Transfer, column []float64) {
		t.Apply(column)
		t.Transpose(column)
	})
}

func (s *Noise) tabulate(apply func(t *noise.Transfer, column []float64)) Table {
	n := len(s.transfers)
	table := Table{n, make([]float64, n*n*n)}
	for mask := range s.transfers {
		for c := range n {
			column := table.elements[(mask*n+c)*n:][:n]
			column[c] = 1
			apply(&s.transfers[mask], column)
		}
	}
	return table
}

// Project returns Σ L*·tr(L·A) over the Kraus operators L of the map, for r matrices A at once, in n³·r steps.
// The argument has A_j[c, a] in row a and column c·r + j. The result has its element [a, c] there,
// which is Σ T_m[a, c]·A_j[c xor m, a xor m] over all m.
func (t Table) Project(matrices *mat.CDense) *mat.CDense {
	n, width := matrices.Dims()
	r, projected := width/n, cmat.New(n, width)
	from, to := cmat.Data(matrices), cmat.Data(projected)
	for mask := range n {
		weights := t.elements[mask*n*n:][:n*n]
		for a := range n {
			source, sum := from[(a^mask)*width:][:width], to[a*width:][:width]
			for c := range n {
				weight := weights[c*n+a]
				if weight == 0 {
					continue
				}
				for j, value := range source[(c^mask)*r:][:r] {
					sum[c*r+j] += complex(weight*real(value), weight*imag(value))
				}
			}
		}
	}
	return projected
}
