package density

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// Fidelity returns the squared fidelity (tr √(√a·b·√a))², which is ⟨ψ|a|ψ⟩
// where b is the pure state ψ. It is symmetric and lies in [0, 1].
func Fidelity(a, b *State) (float64, error) {
	if err := checkComparable(a, b); err != nil {
		return 0, err
	}
	if a.isVector() {
		a, b = b, a
	}
	if b.isVector() {
		overlap := cmat.Data(cmat.Overlaps(a.factor, b.factor))
		return unitInterval(cmat.RealDot(overlap, overlap) + a.level()), nil
	}
	// For any a = GGᴴ and b = HHᴴ, √F is the sum of the singular values of GᴴH.
	// No square root is taken of an eigenvalue, where 10⁻¹⁶ would become 10⁻⁸.
	if a.floor == 0 {
		a, b = b, a
	}
	u, h, outside := a.factor, b.factor, 0
	if b.floor > 0 {
		u, h, outside = jointSpan(a, b)
		h = absorb(h, b.level())
	}
	values, err := cmat.SingularValues(overlapsWithFloor(h, u, a.level()))
	if err != nil {
		return 0, fmt.Errorf("computing the fidelity: %w", err)
	}
	root := floats.Sum(values) + float64(outside)*math.Sqrt(a.level()*b.level())
	return unitInterval(root * root), nil
}

// TraceDistance returns ½·tr|a − b|, the largest difference between the
// probabilities that the two states give to any one event. It lies in [0, 1].
func TraceDistance(a, b *State) (float64, error) {
	if err := checkComparable(a, b); err != nil {
		return 0, err
	}
	u, v, outside := jointSpan(a, b)
	difference := outer(u, a.level())
	cmat.AddScaled(cmat.Data(difference), -1, cmat.Data(outer(v, b.level())))
	values, err := cmat.Eigenvalues(difference)
	if err != nil {
		return 0, fmt.Errorf("computing the trace distance: %w", err)
	}
	return unitInterval((floats.Norm(values, 1) + float64(outside)*math.Abs(a.level()-b.level())) / 2), nil
}

// overlapsWithFloor returns a matrix with the singular values of hᴴG, where G = [u, √level·I].
func overlapsWithFloor(h, u *mat.CDense, level float64) *mat.CDense {
	overlaps := cmat.Overlaps(h, u)
	if level == 0 {
		return overlaps
	}
	// Only hᴴh matters of the second part, so the R of a tall h can stand for it.
	if rows, columns := h.Dims(); rows > columns {
		h = cmat.Triangular(h)
	}
	noise := cmat.Adjoint(h)
	cmat.Scale(math.Sqrt(level), cmat.Data(noise))
	return cmat.Concat(overlaps, noise)
}

func checkComparable(a, b *State) error {
	if err := cmp.Or(a.check(), b.check()); err != nil {
		return err
	}
	if a.Qubits() != b.Qubits() {
		return invalid("cannot compare a state of %d qubits with one of %d", a.Qubits(), b.Qubits())
	}
	return nil
}

func (s *State) isVector() bool { return s.Rank() == 1 && s.floor == 0 }

// jointSpan returns both factors in an orthonormal basis of a space that holds
// them, and the dimension outside it, where each state is its level times I.
func jointSpan(a, b *State) (u, v *mat.CDense, outside int) {
	inside := a.Rank() + b.Rank()
	if inside >= a.dimension() {
		return a.factor, b.factor, 0
	}
	r := cmat.Triangular(a.factor, b.factor)
	return cmat.Columns(r, 0, a.Rank()), cmat.Columns(r, a.Rank(), inside), a.dimension() - inside
}

// absorb returns a G with GGᴴ = uuᴴ + level·I.
func absorb(u *mat.CDense, level float64) *mat.CDense {
	if level == 0 {
		return u
	}
	n, _ := u.Dims()
	noise := cmat.Identity(n, n)
	cmat.Scale(math.Sqrt(level), cmat.Data(noise))
	return cmat.Adjoint(cmat.Triangular(cmat.Adjoint(cmat.Concat(u, noise))))
}
