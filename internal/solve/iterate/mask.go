package iterate

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/solver"
)

// Mask marks the values of weight 0, and is nil if there are none. Once they are
// 0 in both the data and the operator's image, no start, norm or rule can see them.
type Mask []bool

// MaskOf returns the mask of a loss that has passed CheckLoss.
func MaskOf(loss solver.Loss) Mask {
	squared, _ := loss.(solver.Squared)
	if !slices.Contains(squared.Weights, 0) {
		return nil
	}
	mask := make(Mask, len(squared.Weights))
	for k, weight := range squared.Weights {
		mask[k] = weight == 0
	}
	return mask
}

// Hides reports whether value k has no weight.
func (m Mask) Hides(k int) bool { return m != nil && m[k] }

// Clear sets the hidden values to 0.
func (m Mask) Clear(values []float64) {
	for k, hidden := range m {
		if hidden {
			values[k] = 0
		}
	}
}

// Cleared is Clear for values that must not change, and may be nil.
func (m Mask) Cleared(values []float64) []float64 {
	if m != nil && values != nil {
		values = slices.Clone(values)
		m.Clear(values)
	}
	return values
}

// Over returns the operator with 0 for the hidden values. Its adjoint must be given 0 there too.
func (m Mask) Over(operator solver.Operator) solver.Operator {
	if m == nil {
		return operator
	}
	return masked{operator, m}
}

type masked struct {
	solver.Operator
	mask Mask
}

func (o masked) Forward(dst []float64, u *mat.CDense) {
	o.Operator.Forward(dst, u)
	o.mask.Clear(dst)
}
