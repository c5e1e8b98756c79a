package summary

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/tomo"
)

// chain takes the same few lines at any length. The lists along the chain are left to --json and the figures.
func (s *state) chain() {
	s.line("Model", fmt.Sprintf("a chain of bond %d with local noise", s.Bond))
	s.figure("Floor", tomo.KeyFloor, &s.Floor, s.FloorStderr, " (the weight of white noise)")
	s.figure("Purity", tomo.KeyPurity, &s.Purity, s.PurityStderr, "")
	if len(s.CutPurities) > 0 && !s.Undetermined() {
		s.cutPurities()
	}
	if local := s.LocalFidelities; len(local) > 0 {
		worst, resolution := floats.MinIdx(local), s.Diagnostics.Resolution
		s.line("Neighbours", fmt.Sprintf("pairs have a mean fidelity of %s; the worst has %s, at positions %d and %d",
			describe.Fitted(floats.Sum(local)/float64(len(local)), nil, resolution),
			describe.Fitted(local[worst], nil, resolution), worst, worst+1))
	}
}

// cutPurities shows the first cut, those at each quarter of the line, and the last.
func (s *state) cutPurities() {
	label, shown := "Cut purity", 0
	for _, first := range []int{1, s.Qubits / 4, s.Qubits / 2, 3 * s.Qubits / 4, s.Qubits - 1} {
		if first <= shown {
			continue
		}
		text := describe.Fitted(s.CutPurities[first-1], nil, s.Diagnostics.Resolution)
		if s.CutPurityIntervals != nil {
			text += ", " + describe.Between(s.CutPurityIntervals[first-1]) + ","
		}
		s.line(label, text+" of the first "+describe.Quantity(float64(first), "qubit"))
		label, shown = "", first
	}
}
