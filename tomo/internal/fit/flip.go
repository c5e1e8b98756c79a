package fit

import (
	"context"
	"math/bits"
	"math/cmplx"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// ClosestFlip returns the image of a mixture under the Pauli matrix on one qubit that changes it
// and costs the least loss, and that matrix. The image is nil if there is an error.
func (f *Fitter) ClosestFlip(ctx context.Context, m model.Mixture) (closest *Fit, flip pauli.String, _ error) {
	qubits := bits.TrailingZeros(uint(f.Traits.Dim))
	for i := range 3 * qubits {
		next, err := pauli.Parse(strings.Repeat("I", i/3) + "XYZ"[i%3:][:1] + strings.Repeat("I", qubits-1-i/3))
		if err != nil {
			return nil, flip, err
		}
		image, err := Image(next, m.Columns)
		if err != nil {
			return nil, flip, err
		}
		if Parallel(image, m.Columns) {
			continue
		}
		other, err := f.At(ctx, m.With(image, m.Floor))
		if err != nil {
			return nil, flip, err
		}
		if closest == nil || other.Loss < closest.Loss {
			closest, flip = other, next
		}
	}
	return closest, flip, nil
}

// Image returns P·u.
func Image(p pauli.String, u *mat.CDense) (*mat.CDense, error) {
	operator, err := pauli.NewOperator([]pauli.String{p}, pauli.Options{Threads: 1})
	if err != nil {
		return nil, err
	}
	image := cmat.New(u.Dims())
	operator.Adjoint(image, []float64{1}, u)
	return image, nil
}

// Parallel reports whether two sets of columns of norm 1 give the same state, to a trace distance of 0.14.
func Parallel(u, v *mat.CDense) bool {
	const overlap = 0.99
	return cmplx.Abs(cmat.Dot(cmat.Data(u), cmat.Data(v))) > overlap
}
