package pool

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"strings"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// Counts of one basis in two files are compared by parities: the shots in which an
// odd number of some qubits read 1. If both files measure one state, then given all
// their odd shots, those of one file are hypergeometric, whatever the state and
// however few the shots. A hypergeometric number is a sum of independent trials, and
// so is a sum of them over bases, so Bernstein's inequality bounds the tails of both.

// excess is a number of odd shots less its mean, with its variance.
type excess struct{ shots, variance float64 }

func excessOf(odd, shots, otherOdd, otherShots float64) excess {
	all := shots + otherShots
	share := (odd + otherOdd) / all
	return excess{odd - shots*share, shots * otherShots * share * (1 - share) / (all - 1)}
}

// tailExponent returns the s for which an excess this far from 0 has a chance below 2·exp(−s).
func (e excess) tailExponent() float64 {
	if e.shots == 0 {
		return 0
	}
	return e.shots * e.shots / (2 * (e.variance + math.Abs(e.shots)/3))
}

// basisKey is equal for equal bases, of letters or of unitaries.
type basisKey struct {
	letters pauli.String
	gates   string
}

func keyOf(basis pauli.Basis) basisKey {
	if letters, ok := basis.Letters(); ok {
		return basisKey{letters: letters}
	}
	var gates []byte
	for position := range basis.Qubits() {
		// The first row of a gate fixes what it measures.
		for _, z := range basis.Unitary(position)[0] {
			gates = binary.LittleEndian.AppendUint64(gates, math.Float64bits(real(z)))
			gates = binary.LittleEndian.AppendUint64(gates, math.Float64bits(imag(z)))
		}
	}
	return basisKey{gates: string(gates)}
}

// earlierCounts is what the files so far hold of one basis.
type earlierCounts struct {
	measure.Setting
	files []string
}

// countsDisagreements tests each file against those before it, and returns the doubts.
func countsDisagreements(parts []*measure.Counts) (doubts []string) {
	earlier := make(map[basisKey]*earlierCounts)
	for i, part := range parts {
		name, test := part.Inputs[0].Name, newParityTest(part.Qubits())
		for k, setting := range part.Settings {
			if before := earlier[keyOf(setting.Basis)]; before != nil {
				test.compare(k, setting, before.Setting)
			}
		}
		if test.fails(falseAlarm / float64(len(parts)-1)) {
			basis := part.Settings[test.worst].Basis
			worst := "basis " + basis.String()
			if _, ok := basis.Letters(); !ok {
				worst = fmt.Sprintf("row %d of its unitaries", test.worst)
			}
			doubts = append(doubts, fmt.Sprintf("pooled %s with %s, "+
				"although their counts of the same bases differ by more than shot noise, most of all in %s. "+
				"If the state, the readout or the order of the bits changed, fit them one by one.", name,
				strings.Join(earlier[keyOf(basis)].files, ", "), worst))
		}
		if i < len(parts)-1 {
			remember(earlier, name, part.Settings)
		}
	}
	return doubts
}

func remember(earlier map[basisKey]*earlierCounts, file string, settings []measure.Setting) {
	for _, setting := range settings {
		key := keyOf(setting.Basis)
		before := earlier[key]
		if before == nil {
			earlier[key] = &earlierCounts{setting, []string{file}}
			continue
		}
		tally.Add(&before.Setting, setting)
		if before.files[len(before.files)-1] != file {
			before.files = append(before.files, file)
		}
	}
}

// parityTest compares the bases of one file with earlier counts.
type parityTest struct {
	qubits int
	// few has the masks of each qubit, of each pair and of all qubits.
	few []uint32
	// local sums the excess of an observable of one or two qubits over the bases
	// that measure it. Only these sums have power where a basis has a shot or two.
	local map[[2]uint32]excess
	// worst is the setting with the largest tailExponent among so many parities.
	worst                  int
	tailExponent, parities float64
	odd, otherOdd          []float64
}

func newParityTest(qubits int) *parityTest {
	t := &parityTest{qubits: qubits, local: make(map[[2]uint32]excess)}
	for i := range qubits {
		for j := range i + 1 {
			t.few = append(t.few, 1<<i|1<<j)
		}
	}
	if qubits > 2 {
		t.few = append(t.few, 1<<qubits-1)
	}
	return t
}

func (t *parityTest) compare(k int, setting, other measure.Setting) {
	shots, otherShots := setting.Shots(), other.Shots()
	if shots == 0 || otherShots == 0 {
		return
	}
	letters, hasLetters := setting.Basis.Letters()
	x, z := letters.Masks()
	add := func(mask uint32, odd, otherOdd float64) {
		e := excessOf(odd, shots, otherOdd, otherShots)
		t.parities++
		if t.parities == 1 || e.tailExponent() > t.tailExponent {
			t.worst, t.tailExponent = k, e.tailExponent()
		}
		if hasLetters && bits.OnesCount32(mask) <= 2 {
			observable := [2]uint32{x & mask, z & mask}
			sum := t.local[observable]
			t.local[observable] = excess{sum.shots + e.shots, sum.variance + e.variance}
		}
	}
	// All parities cost d·2^d, which must stay in proportion to the data.
	const outcomesPerEntry = 8
	if n := 1 << t.qubits; n <= outcomesPerEntry*(len(setting.Outcomes)+len(other.Outcomes)) {
		t.odd, t.otherOdd = allOddShots(t.odd, n, setting), allOddShots(t.otherOdd, n, other)
		for mask := 1; mask < n; mask++ {
			add(uint32(mask), t.odd[mask], t.otherOdd[mask])
		}
		return
	}
	for _, mask := range t.few {
		add(mask, oddShots(setting, mask), oddShots(other, mask))
	}
}

// fails reports whether the counts differ at a level of significance, which it
// shares among all parities and sums, after Bonferroni.
func (t *parityTest) fails(level float64) bool {
	tailExponent := t.tailExponent
	for _, sum := range t.local {
		tailExponent = max(tailExponent, sum.tailExponent())
	}
	return t.parities > 0 && tailExponent > math.Log(2*(t.parities+float64(len(t.local)))/level)
}

func oddShots(s measure.Setting, mask uint32) (odd float64) {
	for i, outcome := range s.Outcomes {
		odd += s.Counts[i] * float64(bits.OnesCount32(outcome&mask)&1)
	}
	return odd
}

// allOddShots returns oddShots for each of the n masks, by a Walsh–Hadamard transform in buffer.
func allOddShots(buffer []float64, n int, s measure.Setting) []float64 {
	sums := append(buffer[:0], make([]float64, n)...)
	for i, outcome := range s.Outcomes {
		sums[outcome] = s.Counts[i]
	}
	for half := 1; half < n; half *= 2 {
		for start := 0; start < n; start += 2 * half {
			for i := start; i < start+half; i++ {
				sums[i], sums[i+half] = sums[i]+sums[i+half], sums[i]-sums[i+half]
			}
		}
	}
	shots := sums[0]
	for mask, evenLessOdd := range sums {
		sums[mask] = (shots - evenLessOdd) / 2
	}
	return sums
}
