package stabilizer

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target/internal/cell"
)

const (
	// largestSummedDimension keeps an exact sum to 64 terms a shot.
	largestSummedDimension = 6
	// sampledMembers stand for a larger coset. With good readout most shots give all members the same sign.
	sampledMembers = 16
)

// coset is the members of the group in one cell: leader times any product of checks.
type coset struct {
	leader row
	// checks have Z only where the setting has, and I elsewhere.
	checks []row
}

// Cell returns the weight and the score of a setting.
func (s *State) Cell(setting pauli.Wide, readout cell.Readout) cell.Cell {
	c, ok := s.coset(setting)
	if !ok {
		return cell.Empty()
	}
	result := cell.Cell{LogWeight: float64(len(c.checks)-s.qubits()) * math.Ln2, MeanSquare: 1}
	if readout == nil {
		result.Score = c.plainScore()
	} else {
		result.Score = c.correctedScore(readout)
	}
	return result
}

// coset matches the setting's X bits with the leading rows, and then tells X from Y with the diagonal ones.
func (s *State) coset(setting pauli.Wide) (coset, bool) {
	leader := s.member(setting, s.firstDiagonal)
	if !slices.Equal(leader.X, setting.X) {
		return coset{}, false
	}
	diagonal := make([]row, s.qubits()-s.firstDiagonal)
	for i, r := range s.rows[s.firstDiagonal:] {
		diagonal[i] = rowOf(r.term())
	}
	columns := zColumns(positionsOf(setting.X), s.qubits())
	pivots, wanted := reduce(diagonal, columns), row{Wide: setting}
	for i, pivot := range pivots {
		if leader.bit(pivot) != wanted.bit(pivot) {
			leader.multiply(diagonal[i])
		}
	}
	differs := func(column int) bool { return leader.bit(column) != wanted.bit(column) }
	return coset{leader, diagonal[len(pivots):]}, !slices.ContainsFunc(columns, differs)
}

func zColumns(positions []int, qubits int) []int {
	columns := make([]int, len(positions))
	for i, position := range positions {
		columns[i] = qubits + position
	}
	return columns
}

func (r row) support() pauli.Bits {
	either := slices.Clone(r.X)
	for i, word := range r.Z {
		either[i] |= word
	}
	return either
}

// plainScore is the mean of the members' values: they all agree if every check holds, and else they cancel.
func (c coset) plainScore() func(pauli.Bits, *rand.Rand) float64 {
	sign, support := c.leader.sign(), c.leader.support()
	return func(outcome pauli.Bits, _ *rand.Rand) float64 {
		for i := range c.checks {
			if check := &c.checks[i]; (2*overlap(check.Z, outcome)+check.power)&2 != 0 {
				return 0
			}
		}
		return sign * float64(1-2*(overlap(support, outcome)&1))
	}
}

// correctedScore is the same mean with corrected eigenvalues. It has a factor
// for each connected group of checks, and one for the rest of the leader.
func (c coset) correctedScore(readout cell.Readout) func(pauli.Bits, *rand.Rand) float64 {
	qubits := c.leader.Qubits
	reduce(c.checks, zColumns(touched(c.checks), qubits))
	var sums []sum
	rest := c.leader.support()
	for _, checks := range connect(c.checks, qubits) {
		positions := touched(checks)
		share := make(pauli.Bits, len(rest))
		for _, position := range positions {
			if rest.At(position) == 1 {
				rest.Flip(position)
				share.Flip(position)
			}
		}
		if free := len(positions) - len(checks); free < len(checks) && free <= largestSummedDimension {
			sums = append(sums, overBitStrings(checks, positions, share, readout))
		} else {
			sums = append(sums, overMembers(checks, positions, share, readout))
		}
	}
	sign, alone := c.leader.sign(), positionsOf(rest)
	return func(outcome pauli.Bits, rng *rand.Rand) float64 {
		score := sign * readout.Parity(alone, outcome)
		for i := range sums {
			score *= sums[i].at(outcome, rng)
		}
		return score
	}
}

// touched lists the positions where any check has Z.
func touched(checks []row) []int {
	if len(checks) == 0 {
		return nil
	}
	either := slices.Clone(checks[0].Z)
	for _, check := range checks {
		for i, word := range check.Z {
			either[i] |= word
		}
	}
	return positionsOf(either)
}

// signedBits multiply by XOR.
type signedBits struct {
	bits     pauli.Bits
	negative bool
}

func (s *signedBits) multiply(by signedBits) {
	xor(s.bits, by.bits)
	s.negative = s.negative != by.negative
}

// sum is scale·Σ_t sign(t)·Π_i factors[i][bit read at positions[i]][bit of t there],
// where t is origin times any product of steps.
type sum struct {
	positions []int
	factors   [][2][2]float64
	origin    signedBits
	steps     []signedBits
	scale     float64
}

// overMembers is the mean of the share of the leader times each product of checks.
func overMembers(checks []row, positions []int, share pauli.Bits, readout cell.Readout) sum {
	s := sum{positions: positions, origin: signedBits{bits: share}, scale: math.Ldexp(1, -len(checks))}
	for _, check := range checks {
		s.steps = append(s.steps, signedBits{check.Z, check.sign() < 0})
	}
	for _, position := range positions {
		s.factors = append(s.factors, [2][2]float64{{1, readout[position][0]}, {1, readout[position][1]}})
	}
	return s
}

// overBitStrings has the same value: the checks project on the bit strings that pass them all,
// of which GHZ has two. The checks are in reduced echelon form, so each fixes its first position.
func overBitStrings(checks []row, positions []int, share pauli.Bits, readout cell.Readout) sum {
	signed := func(b pauli.Bits) signedBits { return signedBits{b, overlap(b, share)&1 == 1} }
	pivots, origin := make([]int, len(checks)), make(pauli.Bits, len(share))
	for i, check := range checks {
		pivots[i] = check.Support()[0]
		if check.sign() < 0 {
			origin.Flip(pivots[i])
		}
	}
	s := sum{positions: positions, origin: signed(origin), scale: 1}
	for _, position := range positions {
		s.factors = append(s.factors, [2][2]float64{readout[position].Projectors(0), readout[position].Projectors(1)})
		if slices.Contains(pivots, position) {
			continue
		}
		step := make(pauli.Bits, len(share))
		step.Flip(position)
		for i, check := range checks {
			if check.Z.At(position) == 1 {
				step.Flip(pivots[i])
			}
		}
		s.steps = append(s.steps, signed(step))
	}
	return s
}

func (s *sum) at(outcome pauli.Bits, rng *rand.Rand) float64 {
	var words [(pauli.MaxWideQubits + 63) / 64]uint64
	t := signedBits{words[:len(s.origin.bits)], s.origin.negative}
	copy(t.bits, s.origin.bits)
	total := 0.0
	if len(s.steps) > largestSummedDimension {
		for range sampledMembers {
			for _, step := range s.steps {
				if rng.Uint64()&1 == 1 {
					t.multiply(step)
				}
			}
			total += s.term(t, outcome)
		}
		return math.Ldexp(s.scale, len(s.steps)) * total / sampledMembers
	}
	total = s.term(t, outcome)
	for gray := uint(1); gray < 1<<len(s.steps); gray++ {
		t.multiply(s.steps[bits.TrailingZeros(gray)])
		total += s.term(t, outcome)
	}
	return s.scale * total
}

func (s *sum) term(t signedBits, outcome pauli.Bits) float64 {
	product := 1.0
	for i, position := range s.positions {
		product *= s.factors[i][outcome.At(position)][t.bits.At(position)]
	}
	if t.negative {
		return -product
	}
	return product
}
