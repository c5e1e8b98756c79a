// Package matrixproduct holds a pure state as a product of small matrices, two for each qubit.
package matrixproduct

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/pauli"
)

// State never changes.
type State struct {
	// sites have orthonormal rows, so whatever lies to the right of a bond contracts to the identity.
	sites     []matrix
	bond      int
	transfers func() []transfer
}

func newState(sites []matrix) *State {
	s := &State{sites: sites, transfers: sync.OnceValue(func() []transfer {
		transfers := make([]transfer, len(sites))
		for i, site := range sites {
			transfers[i] = newTransfer(site)
		}
		return transfers
	})}
	for _, site := range sites {
		s.bond = max(s.bond, site.rows)
	}
	return s
}

// Check refuses a state too large for any method but Amplitudes and CellWork.
func (s *State) Check() error {
	if s.bond > MaxBond {
		return bondError(s.bond)
	}
	entries := 0.0
	for _, site := range s.sites {
		entries += math.Pow(float64(len(site.data)/2), 2)
	}
	// A cell holds one more matrix for each site.
	return memory.Check(8*(operatorCount+1)*entries,
		fmt.Sprintf("a matrix product of %d qubits and bond %d", len(s.sites), s.bond), "use a less entangled target")
}

// CellWork is about the number of multiply-adds in a call of Cell.
func (s *State) CellWork() (work float64) {
	for _, site := range s.sites {
		work += math.Pow(float64(site.rows), 6)
	}
	return work
}

// Amplitudes returns the vector, as the product of its two halves.
func (s *State) Amplitudes() []complex128 {
	left, right := matrix{1, 1, []complex128{1}}, matrix{1, 1, []complex128{1}}
	half := len(s.sites) / 2
	for _, site := range s.sites[:half] {
		left = left.times(site).withColumns(site.columns / 2)
	}
	for _, site := range slices.Backward(s.sites[half:]) {
		right = site.withRows(2 * site.rows).times(right).withRows(site.rows)
	}
	return left.times(right).data
}

// Threshold knows the largest squared Schmidt coefficient only if a bond of 1 splits the state.
func (s *State) Threshold() (float64, bool) {
	if slices.ContainsFunc(s.sites[1:], func(site matrix) bool { return site.rows == 1 }) {
		return 1, true
	}
	return 0, false
}

// The operators of one qubit that a transfer holds.
const (
	projector0 = iota
	projector1
	letterX
	letterY
	operatorCount
)

// transfer carries the Hermitian matrix E = ⟨ψ|O₀ ⊗ O₁ ⊗ …|ψ⟩, contracted up to a bond, over one more site. It is
// a real matrix for each operator, which acts from the right on Re E + Im E: that has the norm of E.
type transfer struct {
	rows, columns int
	by            [operatorCount][]float64
}

func newTransfer(site matrix) transfer {
	left, right := site.rows, site.columns/2
	t := transfer{rows: left * left, columns: right * right}
	for operator := range t.by {
		t.by[operator] = make([]float64, t.rows*t.columns)
	}
	for ab := range t.rows {
		a, b := ab/left, ab%left
		bra, ket := site.row(a), site.row(b)
		for cd := range t.columns {
			c, d := cd/right, cd%right
			bra0, bra1, ket0, ket1 := cmplx.Conj(bra[c]), cmplx.Conj(bra[right+c]), ket[d], ket[right+d]
			for operator, element := range [operatorCount]complex128{
				bra0 * ket0, bra1 * ket1, bra0*ket1 + bra1*ket0, 1i * (bra1*ket0 - bra0*ket1),
			} {
				t.by[operator][ab*t.columns+cd] += real(element)
				t.by[operator][(b*left+a)*t.columns+cd] += imag(element)
			}
		}
	}
	return t
}

// add adds factor·v·T to dst.
func (t *transfer) add(dst, v []float64, operator int, factor float64) {
	if factor == 0 {
		return
	}
	for i, value := range v {
		if value == 0 {
			continue
		}
		value *= factor
		for j, element := range t.by[operator][i*t.columns:][:len(dst)] {
			dst[j] += value * element
		}
	}
}

// combination is a real combination of two operators.
type combination struct {
	first   int
	factors [2]float64
}

func diagonal(zero, one float64) combination { return combination{projector0, [2]float64{zero, one}} }

func offDiagonal(x, y float64) combination { return combination{letterX, [2]float64{x, y}} }

// contract returns the expectation of a product of one operator for each position.
func (s *State) contract(operatorAt func(position int) combination) float64 {
	var buffers [2][MaxBond * MaxBond]float64
	v, transfers := buffers[1][:1], s.transfers()
	v[0] = 1
	for position := range transfers {
		t, operator := &transfers[position], operatorAt(position)
		following := buffers[position&1][:t.columns]
		clear(following)
		t.add(following, v, operator.first, operator.factors[0])
		t.add(following, v, operator.first+1, operator.factors[1])
		if !slices.ContainsFunc(following, func(value float64) bool { return value != 0 }) {
			return 0
		}
		v = following
	}
	return v[0]
}

// Expectation returns ⟨ψ|P|ψ⟩.
func (s *State) Expectation(p pauli.Wide) float64 {
	return s.contract(func(position int) combination {
		z := float64(p.Z.At(position))
		if p.X.At(position) == 1 {
			return offDiagonal(1-z, z)
		}
		return diagonal(1, 1-2*z)
	})
}

// share makes the operators orthonormal: X and Y have twice the squared norm of a projector.
var share = [operatorCount]float64{1, 1, 0.5, 0.5}

// DrawSetting draws an operator for each site in turn. The squared expectations of
// all ways to go on add up to the squared norm of what has been contracted.
func (s *State) DrawSetting(rng *rand.Rand) pauli.Wide {
	var buffers [2][MaxBond * MaxBond]float64
	v, transfers, setting := buffers[1][:1], s.transfers(), pauli.NewWide(len(s.sites))
	v[0] = 1
	for position := range transfers {
		t := &transfers[position]
		following, norm := buffers[position&1][:t.columns], 0.0
		// Rounding may leave a sliver of the interval to no operator; then it is drawn again.
		for chosen := false; !chosen; {
			u := rng.Float64()
			for operator := 0; operator < operatorCount && !chosen; operator++ {
				clear(following)
				t.add(following, v, operator, 1)
				norm = dot(following, following)
				u -= share[operator] * norm
				chosen = u < 0
				setting.Set(position, "ZZXY"[operator])
			}
		}
		scale(following, 1/math.Sqrt(norm))
		v = following
	}
	return setting
}

func dot(a, b []float64) (sum float64) {
	for i, value := range a {
		sum += value * b[i]
	}
	return sum
}

func scale(v []float64, factor float64) {
	for i := range v {
		v[i] *= factor
	}
}
