// Package target holds the state that an experiment is meant to prepare, for up to 1,000 qubits.
//
// A [State] takes the form that scales: stabilizers, a matrix product, or a vector of up to 26
// qubits. In each form it gives expectation values, the threshold of its entanglement witness,
// and what direct fidelity estimation needs (Flammia and Liu, PRL 106, 230501): settings drawn
// by their importance, and a score for each shot.
//
// An error about a state wraps [density.ErrInvalid].
package target

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target/internal/cell"
	"github.com/qtomo/qtomo/target/internal/matrixproduct"
	"github.com/qtomo/qtomo/target/internal/stabilizer"
	"github.com/qtomo/qtomo/target/internal/vector"
)

// form is one way to hold a pure state.
type form interface {
	Amplitudes() []complex128
	Expectation(pauli.Wide) float64
	Threshold() (float64, bool)
	DrawSetting(*rand.Rand) pauli.Wide
	Cell(setting pauli.Wide, readout cell.Readout) cell.Cell
}

// State is a target. It never changes, so it may be shared between goroutines.
type State struct {
	qubits int
	// form is nil for a mixed state.
	form form
	// Dense returns given, or else the state that density knows by name, bit for bit.
	given *density.State
	name  string
	// freePhase marks ghz:best, and separable a circuit whose gates do not join all its qubits.
	freePhase, separable bool

	ghzOnce, thresholdOnce sync.Once
	phase, threshold       float64
	isGHZ, hasThreshold    bool

	productOnce sync.Once
	product     [][]complex128
	productErr  error
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %w", density.ErrInvalid, fmt.Errorf(format, args...))
}

func checkQubits(qubits int) error {
	if qubits < 1 || qubits > pauli.MaxWideQubits {
		return invalid("%d qubits are outside the range of 1 to %d", qubits, pauli.MaxWideQubits)
	}
	return nil
}

// checkVectorMemory covers a vector, and as much again for a copy or for its tables.
func checkVectorMemory(qubits int) error {
	return memory.Check(2*16*math.Ldexp(1, qubits), fmt.Sprintf("a state vector of %d qubits", qubits),
		"use fewer qubits")
}

// rounding is how far from its ideal value a purity or an expectation value may lie in a state that has it.
const rounding = 1e-11

// FromDensity returns a state as a target. If it is mixed, only Qubits, IsPure and Dense are of use:
// the other methods return NaN, nil, false or an empty setting.
func FromDensity(state *density.State) (*State, error) {
	if state.Qubits() == 0 {
		return nil, invalid("a state is nil or the zero value")
	}
	s := &State{qubits: state.Qubits(), given: state}
	switch {
	case state.Rank() == 1 && state.Floor() == 0:
		s.form = vector.New(cmat.Data(state.Factor()))
	case state.Purity() >= 1-rounding:
		leading, _, err := cmat.Principal(state.Factor(), 1)
		if err != nil {
			return nil, err
		}
		amplitudes := cmat.Column(leading, 0)
		cmat.Scale(1/cmat.Norm(amplitudes), amplitudes)
		s.form = vector.New(amplitudes)
	}
	return s, nil
}

// fromMatrixProduct keeps the matrix product, unless a vector is cheaper or narrow enough to try all its cuts.
func fromMatrixProduct(product *matrixproduct.State, qubits int) (*State, error) {
	err := product.Check()
	cheap := qubits > vector.MaxSearchedQubits && product.CellWork() < math.Ldexp(1, qubits)
	switch {
	case err == nil && (cheap || qubits > pauli.MaxQubits):
		return &State{qubits: qubits, form: product}, nil
	case qubits > pauli.MaxQubits:
		return nil, err
	}
	if err := checkVectorMemory(qubits); err != nil {
		return nil, err
	}
	return &State{qubits: qubits, form: vector.New(product.Amplitudes())}, nil
}

// Qubits returns the width of the system, or 0 for a nil or zero State.
func (s *State) Qubits() int {
	if s == nil {
		return 0
	}
	return s.qubits
}

// IsPure reports whether the target is a pure state.
func (s *State) IsPure() bool { return s != nil && s.form != nil }

// Dense returns the state with all its amplitudes, up to 26 qubits. Its global phase is arbitrary.
func (s *State) Dense() (*density.State, error) {
	switch {
	case s.Qubits() == 0:
		return nil, invalid("a target is nil or the zero value")
	case s.given != nil:
		return s.given, nil
	case s.qubits > pauli.MaxQubits:
		return nil, invalid("a state of %d qubits is too wide for a vector, which holds at most %d",
			s.qubits, pauli.MaxQubits)
	case s.name != "":
		return density.Named(s.name, s.qubits)
	}
	if err := checkVectorMemory(s.qubits); err != nil {
		return nil, err
	}
	return density.FromVector(s.form.Amplitudes())
}

// Stabilizers returns a signed generator for each qubit, or nil if the target is held in another form.
// Typed generators are as typed, and those of a graph state are X on a qubit and Z on its neighbours.
func (s *State) Stabilizers() []pauli.Term {
	if group, ok := s.form.(*stabilizer.State); ok {
		return group.Generators()
	}
	return nil
}

// Expectation returns ⟨ψ|P|ψ⟩, or NaN for a string of another width.
func (s *State) Expectation(p pauli.Wide) float64 {
	if !s.IsPure() || p.Qubits != s.qubits {
		return math.NaN()
	}
	return s.form.Expectation(p)
}
