package vector

import (
	"math/bits"
	"math/cmplx"
	"math/rand/v2"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// MaxSearchedQubits is the widest state of which every cut is tried. Each further qubit takes five times as long.
const MaxSearchedQubits = 12

// productTolerance is the distance from a product that counts as rounding.
const productTolerance = 1e-10

// Threshold returns the largest squared Schmidt coefficient over all cuts, if it can be found.
func (s *State) Threshold() (float64, bool) {
	if side := s.firstFactor(); side != 1<<s.qubits-1 && s.isProduct(side) {
		return 1, true
	}
	if s.qubits > MaxSearchedQubits {
		return 0, false
	}
	largest := 0.0
	for size := 1; 2*size <= s.qubits; size++ {
		matrix, reduced := cmat.New(1<<size, 1<<(s.qubits-size)), cmat.New(1<<size, 1<<size)
		for side := range uint64(len(s.amplitudes)) {
			if bits.OnesCount64(side) != size || 2*size == s.qubits && side&1 == 1 {
				continue
			}
			s.gather(cmat.Data(matrix), side)
			cmat.MulAdjoint(reduced, matrix, matrix)
			if cmat.Norm(cmat.Data(reduced)) <= largest { // The norm bounds every eigenvalue.
				continue
			}
			values, err := cmat.Eigenvalues(reduced)
			if err != nil {
				return 0, false
			}
			largest = max(largest, values[0])
		}
	}
	return min(largest, 1), true
}

// gather writes the amplitudes as a matrix, with a row for each value of the bits of side.
func (s *State) gather(matrix []complex128, side uint64) {
	others := uint64(len(matrix)-1) &^ side
	var row, column uint64
	for i := range matrix {
		matrix[i] = s.amplitudes[row|column]
		if column = next(column, others); column == 0 {
			row = next(row, side)
		}
	}
}

// firstFactor returns the bits of the smallest factor of the state that holds the leftmost qubit. Projecting
// all other qubits on random states leaves two qubits entangled just if they belong to one such factor.
func (s *State) firstFactor() (side uint64) {
	rng := rand.New(rand.NewPCG(1, 1))
	side = 1 << (s.qubits - 1)
	// project removes the qubit that stands second from the left, or last.
	project := func(v []complex128, stride int) []complex128 {
		weight, result := complex(rng.NormFloat64(), rng.NormFloat64()), make([]complex128, len(v)/2)
		for i := range result {
			low := i&(stride-1) | i&^(stride-1)<<1
			result[i] = v[low] + weight*v[low+stride]
		}
		return result
	}
	for rest := s.amplitudes; len(rest) >= 4; rest = project(rest, len(rest)/4) {
		pair := rest
		for len(pair) > 4 {
			pair = project(pair, 1)
		}
		if cmplx.Abs(pair[0]*pair[3]-pair[1]*pair[2]) > productTolerance*cmat.RealDot(pair, pair) {
			side |= uint64(len(rest) / 4)
		}
	}
	return side
}

// isProduct compares the state with the product of the row and the column through its largest amplitude.
func (s *State) isProduct(side uint64) bool {
	var peak uint64
	for i, a := range s.amplitudes {
		if square(a) > square(s.amplitudes[peak]) {
			peak = uint64(i)
		}
	}
	distance, inverse := 0.0, 1/s.amplitudes[peak]
	for i, a := range s.amplitudes {
		index := uint64(i)
		distance += square(a - s.amplitudes[index&side|peak&^side]*s.amplitudes[peak&side|index&^side]*inverse)
	}
	return distance <= productTolerance*productTolerance
}
