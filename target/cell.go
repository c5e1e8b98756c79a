package target

import (
	"math"
	"math/rand/v2"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target/internal/cell"
)

// Cell is the share of the fidelity that one setting measures. It holds the Pauli strings that have
// the setting's X and Y letters, and I or Z wherever the setting has Z. The 3^d cells partition all
// strings, so with ψ_P = ⟨ψ|P|ψ⟩ and ρ_P = tr(P·ρ),
//
//	F = Σ_cells Σ_{P in cell} ψ_P·ρ_P/2^d = Σ_cells p·E[Score].
//
// It may be shared between goroutines.
type Cell struct {
	// LogWeight is ln p, where p = Σ_{P in cell} ψ_P²/2^d is the chance that
	// DrawSetting returns the setting. It is −Inf if p is 0 up to rounding.
	LogWeight float64
	// MeanSquare is E[Score²] in the target itself, without readout errors. For a matrix product it is sampled.
	MeanSquare float64

	score func(outcome pauli.Bits, rng *rand.Rand) float64
}

// Score estimates (Σ_{P in cell} ψ_P·ρ_P/2^d)/p from one shot, without bias, so its mean in the target
// itself is 1. It is 0 in a cell of no weight. rng is used only with readout errors, where a large
// coset of stabilizers is sampled.
func (c Cell) Score(outcome pauli.Bits, rng *rand.Rand) float64 {
	if c.score == nil {
		return 0
	}
	return c.score(outcome, rng)
}

// Cell returns the cell of a setting, in which I counts as Z. Its score undoes the readout errors, of
// which there are none or one for each position. With any other width, the cell's figures are NaN.
func (s *State) Cell(setting pauli.Wide, readout []measure.ReadoutError) Cell {
	if !s.IsPure() || setting.Qubits != s.qubits || len(readout) != 0 && len(readout) != s.qubits {
		return Cell{math.NaN(), math.NaN(), func(pauli.Bits, *rand.Rand) float64 { return math.NaN() }}
	}
	c := s.form.Cell(setting, cell.Invert(readout))
	return Cell{c.LogWeight, c.MeanSquare, c.Score}
}

// DrawSetting draws a string P with the chance ψ_P²/2^d, and returns it with Z in place of each I.
func (s *State) DrawSetting(rng *rand.Rand) pauli.Wide {
	if !s.IsPure() {
		return pauli.Wide{}
	}
	return s.form.DrawSetting(rng)
}
