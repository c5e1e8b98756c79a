package noisy

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/gemm"
	"github.com/qtomo/qtomo/pauli"
)

// State is what a noisy circuit prepared. It never changes, so it may be shared between goroutines.
type State struct{ actual, ideal product }

// Qubits returns the width of the circuit.
func (s *State) Qubits() int { return len(s.actual) }

// Fidelity returns ⟨ψ|ρ|ψ⟩, where ψ is the state of the circuit without noise.
func (s *State) Fidelity() float64 { return overlaps(s.actual, s.ideal)[s.Qubits()-1] }

// Purity returns tr ρ².
func (s *State) Purity() float64 { return overlaps(s.actual, s.actual)[s.Qubits()-1] }

// CutPurities returns the purity of the first 1, 2, …, d − 1 qubits.
func (s *State) CutPurities() []float64 { return overlaps(s.actual, s.actual)[:s.Qubits()-1] }

// Expectation returns tr(P·ρ), or NaN for a string of another width.
func (s *State) Expectation(p pauli.Wide) float64 {
	if p.Qubits != s.Qubits() {
		return math.NaN()
	}
	row := []float64{1}
	for position, a := range s.actual {
		row = multiply(gemm.Compact(row, 1, a.left), a.letter(strings.IndexByte("IXYZ", p.Letter(position))))
	}
	return row[0]
}

// Depolarize returns (1 − weight)·ρ + weight·I/2^d, for a weight from 0 to 1.
func (s *State) Depolarize(weight float64) *State {
	if weight == 0 {
		return s
	}
	// The white noise takes one more index of every bond.
	mixed := make(product, s.Qubits())
	for position, a := range s.actual {
		b := newSite(a.left+min(position, 1), a.right+min(len(mixed)-1-position, 1))
		for row := range 4 * a.left {
			copy(b.data[row*b.right:], a.data[row*a.right:][:a.right])
		}
		white := 1.0
		if position == 0 {
			floats.Scale(1-weight, b.data)
			white = weight
		}
		b.data[(b.left-1)*4*b.right+b.right-1] += white
		mixed[position] = b
	}
	return &State{actual: mixed, ideal: s.ideal}
}

// WithLineNoise returns the state after the channel that noise.Line makes of the same chances.
func (s *State) WithLineNoise(ctx context.Context, damping, dephasing, pairErrors float64) (*State, error) {
	after := slices.Clone(s.actual)
	pair := ninePairErrors(pairErrors)
	for position := 1; position < len(after) && pairErrors > 0; position++ {
		if err := after.applyPair(ctx, position-1, position, pair); err != nil {
			return nil, err
		}
	}
	single := qubitNoise(Noise{Damping: damping, Dephasing: dephasing})
	for position := range after {
		after.apply(position, single)
	}
	return &State{actual: after, ideal: s.ideal}, nil
}
