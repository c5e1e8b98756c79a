package diagnose

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// ChainMismatch compares the fidelity of a chain, whose rough error is given, with the value or the
// bounds that the data alone give. It returns nil if they agree.
func ChainMismatch(fitted, fitError float64, direct fidelity.Estimate) *Warning {
	allowed := max(threshold.AlarmSigmas*math.Hypot(direct.Stderr, fitError), threshold.NegligibleMismatch)
	distance, found := math.Abs(fitted-direct.Value), fmt.Sprintf("%.4f ± %.4f", direct.Value, direct.Stderr)
	if direct.BoundOnly {
		distance = max(direct.Low-fitted, fitted-direct.High)
		found = fmt.Sprintf("between %.4f and %.4f", direct.Low, direct.High)
	}
	if !(distance > allowed) {
		return nil
	}
	return &Warning{FidelityMismatch, fmt.Sprintf("the fit has a fidelity of %.4f, but the data alone give %s. "+
		"Quote the second, which rests on no model of the state. The state has parts that a chain lacks, "+
		"such as errors that distant qubits share.", fitted, found)}
}

// Summed is a state that gives the expectation value of a sum of Pauli strings.
type Summed interface {
	Sum(terms []pauli.Term) (float64, error)
}

const (
	// comparedPairs bounds the cost of TargetOrder at any length.
	comparedPairs = 8
	// farCloser is the share of the squared distance that another order may leave, and clearDistance
	// the least that it must remove from each pair. Two different pure pairs lie about 6 apart.
	farCloser, clearDistance = 0.25, 0.25
)

// OtherTargetOrder opens the warning of TargetOrder, which lapses with its target.
const OtherTargetOrder = "the state is far closer to the target with the target's qubits "

// TargetOrder looks for an order of the target's qubits that suits a chain far better than the given one: that
// of the data before they were reordered, which the labels tell, or the reverse. It returns nil if there is none.
func TargetOrder(state Summed, ideal *target.State, labels []string) (*Warning, error) {
	given := make([]int, len(labels))
	for position := range given {
		given[position] = position
	}
	reversed := slices.Clone(given)
	slices.Reverse(reversed)
	distances, err := pairDistances(state, ideal, [][]int{given, sourceOrder(labels, given), reversed})
	if err != nil {
		return nil, err
	}
	for i, finding := range []string{
		"in the order that the data had before --keep. A target is read in the order that --keep gives; " +
			"renumber its qubits so that they follow the line.",
		"in reverse order. A circuit is read with its highest qubit leftmost; reverse the data with --keep, " +
			"or renumber the target.",
	} {
		if other := distances[i+1]; other < farCloser*distances[0] && distances[0]-other > clearDistance {
			return &Warning{QubitOrder, OtherTargetOrder + finding}, nil
		}
	}
	return nil, nil
}

// sourceOrder returns where each qubit stood before it was moved: positions ascend, and names such as q3
// descend, as in a circuit. With any other labels it returns the positions themselves.
func sourceOrder(labels []string, positions []int) []int {
	keys := make([]int, len(labels))
	for position, label := range labels {
		digits, named := strings.CutPrefix(label, "q")
		number, err := strconv.Atoi(digits)
		if err != nil {
			return positions
		}
		if keys[position] = number; named {
			keys[position] = -number
		}
	}
	sorted, places := slices.Clone(positions), make([]int, len(labels))
	slices.SortStableFunc(sorted, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	for place, position := range sorted {
		places[position] = place
	}
	return places
}

// pairDistances returns, for each way to place the qubits in the target, Σ (⟨P⟩ − ⟨P⟩_target)² over the
// strings on a pair of neighbours, as a mean over pairs that are spread along the line.
func pairDistances(state Summed, ideal *target.State, placings [][]int) ([]float64, error) {
	qubits, distances := ideal.Qubits(), make([]float64, len(placings))
	pairs := min(comparedPairs, qubits-1)
	for k := range pairs {
		left := k * (qubits - 1) / pairs
		for letters := 1; letters < 16; letters++ {
			fitted, err := state.Sum([]pauli.Term{{Coefficient: 1, Wide: pairString(qubits, left, left+1, letters)}})
			if err != nil {
				return nil, err
			}
			for i, places := range placings {
				gap := fitted - ideal.Expectation(pairString(qubits, places[left], places[left+1], letters))
				distances[i] += gap * gap / float64(pairs)
			}
		}
	}
	return distances, nil
}

// pairString takes four bits: X and Z of one qubit, and X and Z of the other.
func pairString(qubits, one, other, letters int) pauli.Wide {
	s := pauli.NewWide(qubits)
	for bit, position := range []int{one, one, other, other} {
		if letters>>bit&1 == 1 {
			[]pauli.Bits{s.X, s.Z}[bit%2].Flip(position)
		}
	}
	return s
}
