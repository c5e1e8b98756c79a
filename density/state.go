// Package density represents quantum states of up to 26 qubits without
// forming their matrices.
//
// A [State] of d qubits is ρ = factor·factorᴴ + floor·I/n with n = 2^d: a few
// columns, and white noise of weight floor. Eigenvalues, purity, [Fidelity]
// and [TraceDistance] are computed from the factors, at a cost linear in n.
//
// Indices are in Kronecker order: the leftmost qubit is the highest bit, so
// |10⟩ is index 2.
package density

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
)

// State is a density matrix, positive semidefinite with trace 1. It never
// changes, so it may be shared between goroutines. The zero value is not a state:
// like nil, it has 0 qubits, and whatever returns an error refuses it.
type State struct {
	factor *mat.CDense
	floor  float64
}

// ErrInvalid is wrapped by every error that reports arguments which describe
// no state, or two states of different sizes.
var ErrInvalid = errors.New("invalid state")

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrInvalid, fmt.Errorf(format, args...))
}

const (
	// traceTolerance admits a factor that was stored in single precision.
	traceTolerance = 1e-6
	// traceRounding is more than normalizing leaves, so that normalizing twice changes no bit.
	traceRounding = 1e-13
)

// New returns the state factor·factorᴴ + floor·I/n, with a copy of factor.
// The factor has 2^d rows and at least one column, which may be zero. The trace
// must be within 10⁻⁶ of 1, and is corrected if it is off by more than
// rounding; the Factor and Floor of a State give that state again, bit for bit.
func New(factor *mat.CDense, floor float64) (*State, error) {
	if err := checkElements(factor); err != nil {
		return nil, err
	}
	if !(floor >= 0 && floor <= 1) {
		return nil, invalid("floor %g is outside [0, 1]", floor)
	}
	s := &State{factor: cmat.Clone(factor), floor: floor}
	if trace := s.trace(); math.Abs(trace-1) > traceTolerance {
		return nil, invalid("the trace is %.8g, but the factor's squared norm and the floor must add up to 1", trace)
	}
	return s.normalize(), nil
}

// checkElements requires a row for each basis state, and finite elements.
func checkElements(a *mat.CDense) error {
	if a == nil || a.IsEmpty() {
		return invalid("there are no elements")
	}
	raw := a.RawCMatrix()
	if raw.Rows < 2 || raw.Rows&(raw.Rows-1) != 0 {
		return invalid("dimension %d is not one of 2, 4, 8, …, as that of qubits is", raw.Rows)
	}
	if err := checkQubits(bits.TrailingZeros(uint(raw.Rows))); err != nil {
		return err
	}
	for i := range raw.Rows {
		for j, v := range raw.Data[i*raw.Stride:][:raw.Cols] {
			if cmplx.IsNaN(v) || cmplx.IsInf(v) {
				return invalid("the element in row %d, column %d is %g, not a finite number", i, j, v)
			}
		}
	}
	return nil
}

func checkQubits(qubits int) error {
	if qubits < 1 || qubits > pauli.MaxQubits {
		return invalid("%d qubits are outside the range of 1 to %d", qubits, pauli.MaxQubits)
	}
	return nil
}

func (s *State) trace() float64 {
	data := cmat.Data(s.factor)
	return cmat.RealDot(data, data) + s.floor
}

// normalize finishes a state that is still private to its constructor.
func (s *State) normalize() *State {
	if trace := s.trace(); math.Abs(trace-1) > traceRounding {
		cmat.Scale(1/math.Sqrt(trace), cmat.Data(s.factor))
		s.floor /= trace
	}
	return s
}

func (s *State) dimension() int { return s.factor.RawCMatrix().Rows }

// level returns floor/n, which the floor adds to every eigenvalue.
func (s *State) level() float64 { return s.floor / float64(s.dimension()) }

// Qubits returns the width of the system, or 0 for a nil or zero State.
func (s *State) Qubits() int {
	if s == nil || s.factor == nil {
		return 0
	}
	return bits.TrailingZeros(uint(s.dimension()))
}

// check refuses a State that no constructor made.
func (s *State) check() error {
	if s.Qubits() == 0 {
		return invalid("a state is nil or the zero value")
	}
	return nil
}

// Rank returns the number of columns of the factor.
func (s *State) Rank() int { return s.factor.RawCMatrix().Cols }

// Factor returns the n × Rank factor. It is the state's own memory, not a
// copy, and must not be changed.
func (s *State) Factor() *mat.CDense { return s.factor }

// Floor returns the weight of white noise.
func (s *State) Floor() float64 { return s.floor }

// Matrix returns ρ as a new n × n matrix. That takes 16·4^d bytes: 16 MiB at
// 10 qubits and 16 GiB at 15.
func (s *State) Matrix() *mat.CDense { return outer(s.factor, s.level()) }

// outer returns u·uᴴ + level·I, exactly Hermitian even where multiply-adds are fused.
func outer(u *mat.CDense, level float64) *mat.CDense {
	n, _ := u.Dims()
	product := cmat.New(n, n)
	cmat.MulAdjoint(product, u, u)
	data := cmat.Data(product)
	for i := range n {
		data[i*n+i] = complex(real(data[i*n+i])+level, 0)
		for j := range i {
			data[j*n+i] = cmplx.Conj(data[i*n+j])
		}
	}
	return product
}

// Depolarize returns (1 − p)·ρ + p·I/n.
func (s *State) Depolarize(p float64) (*State, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if !(p >= 0 && p <= 1) {
		return nil, invalid("depolarizing probability %g is outside [0, 1]", p)
	}
	if p == 0 {
		return s, nil
	}
	noisy := &State{factor: cmat.Clone(s.factor), floor: min(1, (1-p)*s.floor+p)}
	cmat.Scale(math.Sqrt(1-p), cmat.Data(noisy.factor))
	return noisy.normalize(), nil
}
