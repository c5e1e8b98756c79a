// Package vector holds a pure state as its 2^d amplitudes.
package vector

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"sort"
	"sync"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target/internal/cell"
)

// State never changes.
type State struct {
	qubits     int
	amplitudes []complex128
	// cumulative sums the chances of the basis states.
	cumulative func() []float64
}

// New keeps the amplitudes, which must be normalized.
func New(amplitudes []complex128) *State {
	return &State{bits.TrailingZeros(uint(len(amplitudes))), amplitudes, sync.OnceValue(func() []float64 {
		sums, total := make([]float64, len(amplitudes)), 0.0
		for i, a := range amplitudes {
			total += square(a)
			sums[i] = total
		}
		return sums
	})}
}

func square(a complex128) float64 { return real(a)*real(a) + imag(a)*imag(a) }

// Amplitudes returns the state's own memory.
func (s *State) Amplitudes() []complex128 { return s.amplitudes }

// mask turns positions into the bits of an index.
func (s *State) mask(b pauli.Bits) uint64 { return bits.Reverse64(b[0]) >> (64 - s.qubits) }

// next returns the following index that has bits only in mask, or 0 after the last.
func next(index, mask uint64) uint64 { return (index - mask) & mask }

// partial returns the share of ⟨ψ|P|ψ⟩, and of the norm, of the indices that equal base outside
// the bits of free. P has the masks x and z, and free includes x.
func (s *State) partial(x, z, base, free uint64) (expectation, chance float64) {
	var sum complex128
	for offset := uint64(0); ; {
		index := base | offset
		a, sign := s.amplitudes[index], float64(1-2*(bits.OnesCount64(index&z)&1))
		sum += cmplx.Conj(s.amplitudes[index^x]) * complex(sign*real(a), sign*imag(a))
		chance += square(a)
		if offset = next(offset, free); offset == 0 {
			return real(sum * [4]complex128{1, 1i, -1, -1i}[bits.OnesCount64(x&z)&3]), chance
		}
	}
}

// Expectation returns ⟨ψ|P|ψ⟩.
func (s *State) Expectation(p pauli.Wide) float64 {
	expectation, _ := s.partial(s.mask(p.X), s.mask(p.Z), 0, 1<<s.qubits-1)
	return expectation
}

func (s *State) drawIndex(rng *rand.Rand) uint64 {
	sums := s.cumulative()
	u := rng.Float64() * sums[len(sums)-1]
	return uint64(sort.Search(len(sums)-1, func(i int) bool { return sums[i] > u }))
}

// DrawSetting uses that two shots in the Z basis differ on the qubits x and agree on the bits b with the
// chance 2^−|x|·Σf(b)², summed over the choices of X and Y. Those are then drawn a qubit at a time:
// f is the Walsh transform of the products ψ*(b, ¬a)·ψ(b, a), and half a transform keeps the norm.
func (s *State) DrawSetting(rng *rand.Rand) pauli.Wide {
	shot := s.drawIndex(rng)
	x := shot ^ s.drawIndex(rng)
	products := make([]complex128, 1<<bits.OnesCount64(x))
	for i, offset := 0, uint64(0); i < len(products); i, offset = i+1, next(offset, x) {
		index := shot&^x | offset
		products[i] = cmplx.Conj(s.amplitudes[index^x]) * s.amplitudes[index]
	}
	setting := pauli.NewWide(s.qubits)
	for position := range s.qubits {
		if x>>(s.qubits-1-position)&1 == 0 {
			setting.Set(position, 'Z')
			continue
		}
		low, high := products[:len(products)/2], products[len(products)/2:]
		letter, sign := byte('Y'), -1.0
		if rng.Float64() < 0.5+cmat.RealDot(low, high)/cmat.RealDot(products, products) {
			letter, sign = 'X', 1
		}
		setting.Set(position, letter)
		cmat.AddScaled(low, sign, high)
		products = low
	}
	return setting
}

// roundingShare is the square of the size of f, relative to the chances that bound it, that counts as 0.
const roundingShare = 1e-24

// Cell returns the weight and the score of a setting, from a table of f.
func (s *State) Cell(setting pauli.Wide, readout cell.Readout) cell.Cell {
	var rotated, diagonal []int
	for position := range s.qubits {
		if setting.X.At(position) == 1 {
			rotated = append(rotated, position)
		} else {
			diagonal = append(diagonal, position)
		}
	}
	x := s.mask(setting.X)
	y, others := x&s.mask(setting.Z), (1<<s.qubits-1)&^x
	table := make([]float64, 1<<len(diagonal))
	var squares, bound, moment float64
	for i, base := 0, uint64(0); i < len(table); i, base = i+1, next(base, others) {
		f, chance := s.partial(x, y, base, x)
		table[i] = f
		squares += f * f
		bound += chance * chance
		moment += chance * f * f
	}
	if squares <= roundingShare*bound {
		return cell.Empty()
	}
	if readout != nil {
		for i, position := range diagonal {
			correct(table, len(table)>>(i+1), readout[position])
		}
	}
	return cell.Cell{
		LogWeight:  math.Log(squares) - float64(len(rotated))*math.Ln2,
		MeanSquare: moment / (squares * squares),
		Score: func(outcome pauli.Bits, _ *rand.Rand) float64 {
			var index uint64
			for _, position := range diagonal {
				index = index<<1 | outcome.At(position)
			}
			return readout.Parity(rotated, outcome) * table[index] / squares
		},
	}
}

// correct turns a function of a true bit, whose entries stand stride apart, into its estimate from the read bit.
func correct(table []float64, stride int, eigenvalues cell.Eigenvalues) {
	read0, read1 := eigenvalues.Projectors(0), eigenvalues.Projectors(1)
	for block := 0; block < len(table); block += 2 * stride {
		for i := block; i < block+stride; i++ {
			zero, one := table[i], table[i+stride]
			table[i] = read0[0]*zero + read0[1]*one
			table[i+stride] = read1[0]*zero + read1[1]*one
		}
	}
}
