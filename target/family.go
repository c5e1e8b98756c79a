package target

import (
	"math"
	"math/cmplx"
	"strings"

	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target/internal/ket"
)

// GHZ returns (|0…0⟩ + e^{i·phase}|1…1⟩)/√2.
func GHZ(qubits int, phase float64) (*State, error) {
	if err := checkQubits(qubits); err != nil {
		return nil, err
	}
	if math.IsNaN(phase) || math.IsInf(phase, 0) {
		return nil, invalid("the phase is %g, not a finite number", phase)
	}
	return fromKets([]ket.Term{
		{Coefficient: 1, Letters: strings.Repeat("0", qubits)},
		{Coefficient: cmplx.Rect(1, phase), Letters: strings.Repeat("1", qubits)},
	})
}

// GHZ reports whether the target is (|0…0⟩ + e^{i·phase}|1…1⟩)/√2, however it was given, with the phase
// from −π to π. free is true for ghz:best, whose phase is left to the data; it otherwise acts as π/4.
func (s *State) GHZ() (phase float64, free, ok bool) {
	if !s.IsPure() {
		return 0, false, false
	}
	s.ghzOnce.Do(func() { s.phase, s.isGHZ = s.findGHZ() })
	return s.phase, s.freePhase, s.isGHZ
}

// expect returns the expectation of letters that start at a position.
func (s *State) expect(position int, letters string) float64 {
	return s.form.Expectation(place(s.qubits, position, letters))
}

// place returns the string with letters from a position on, less those that fall off its ends.
func place(qubits, position int, letters string) pauli.Wide {
	p := pauli.NewWide(qubits)
	for i := max(0, -position); i < len(letters) && position+i < qubits; i++ {
		p.Set(position+i, letters[i])
	}
	return p
}

func near(a, b float64) bool { return math.Abs(a-b) <= rounding }

// findGHZ uses that where all bits agree, XX…X and YX…X act on |0…0⟩ and |1…1⟩ as X and Y do on one qubit.
func (s *State) findGHZ() (phase float64, ok bool) {
	for position := range s.qubits - 1 {
		if !near(s.expect(position, "ZZ"), 1) {
			return 0, false
		}
	}
	others := strings.Repeat("X", s.qubits-1)
	cos, sin := s.expect(0, "X"+others), s.expect(0, "Y"+others)
	if !near(math.Hypot(cos, sin), 1) {
		return 0, false
	}
	return math.Atan2(sin, cos), true
}

// findDicke uses that a Dicke state is unchanged by swaps, (II + XX + YY + ZZ)/2, and has a definite ΣZ.
func (s *State) findDicke() (ones int, ok bool) {
	d := float64(s.qubits)
	mean := s.expect(0, "Z")
	ones = int(math.Round(d * (1 - mean) / 2))
	total := d - 2*float64(ones)
	if !near(mean, total/d) || !near(s.expect(0, "ZZ"), (total*total-d)/(d*(d-1))) {
		return 0, false
	}
	for position := range s.qubits - 1 {
		if !near(s.expect(position, "XX")+s.expect(position, "YY")+s.expect(position, "ZZ"), 1) {
			return 0, false
		}
	}
	return ones, true
}

// dickeThreshold is the largest chance that one side of a cut holds a given number of the ones.
// That is at one qubit or, where half the bits are ones, at two.
func dickeThreshold(qubits, ones int) float64 {
	d := float64(qubits)
	if 2*ones == qubits && qubits > 2 {
		return d / (2 * (d - 1))
	}
	return float64(max(ones, qubits-ones)) / d
}

// Threshold returns the largest squared Schmidt coefficient over all cuts: a higher fidelity shows that
// all qubits are entangled. It is known for stabilizer, GHZ, W and Dicke states, for any state of 2 to 12
// qubits, and for states that are seen to be products across a cut.
func (s *State) Threshold() (float64, bool) {
	if !s.IsPure() || s.qubits < 2 {
		return 0, false
	}
	s.thresholdOnce.Do(func() { s.threshold, s.hasThreshold = s.findThreshold() })
	return s.threshold, s.hasThreshold
}

func (s *State) findThreshold() (float64, bool) {
	if s.separable {
		return 1, true
	}
	if _, _, ok := s.GHZ(); ok {
		return 0.5, true
	}
	if ones, ok := s.findDicke(); ok {
		return dickeThreshold(s.qubits, ones), true
	}
	return s.form.Threshold()
}
