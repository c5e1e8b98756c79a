package density

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// Eigenvalues returns the count largest eigenvalues of ρ, largest first, with
// the floor included. It returns all n of them if count is larger.
func (s *State) Eigenvalues(count int) []float64 {
	values := make([]float64, min(max(count, 0), s.dimension()))
	copy(values, mustEigenvalues(s.gram()))
	for i, value := range values {
		values[i] = unitInterval(max(value, 0) + s.level())
	}
	return values
}

func mustEigenvalues(hermitian *mat.CDense) []float64 {
	values, err := cmat.Eigenvalues(hermitian)
	if err != nil {
		panic(err) // Only a write to Factor can make a state that is not finite.
	}
	return values
}

// Purity returns tr ρ², which is 1 for a pure state and 1/n for white noise.
func (s *State) Purity() float64 {
	// tr ρ² = ‖UᴴU‖² + (2·(1 − floor) + floor)·floor/n, since tr UUᴴ = 1 − floor.
	gram := cmat.Data(s.gram())
	return unitInterval(cmat.RealDot(gram, gram) + (2-s.floor)*s.level())
}

// gram returns the smaller of UᴴU and UUᴴ, which share their nonzero eigenvalues.
func (s *State) gram() *mat.CDense {
	if s.Rank() > s.dimension() {
		return outer(s.factor, 0)
	}
	return cmat.Overlaps(s.factor, s.factor)
}

// unitInterval removes the rounding error that would take x outside [0, 1].
func unitInterval(x float64) float64 { return min(max(x, 0), 1) }
