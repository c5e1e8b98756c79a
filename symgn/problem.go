package symgn

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/solver"
)

// Problem is the minimization of Loss(Operator(U·Uᴴ) − Data) over U with Rank columns.
type Problem struct {
	Operator solver.Operator
	Data     []float64
	// Loss defaults to solver.Squared.
	Loss solver.Loss
	Rank int
	// Curvature is the L of the method. If it is 0 it is measured on a random
	// matrix of rank 1. The paper's ‖A‖² can be far too large: for m Pauli strings
	// of order n it is n, where low-rank matrices see only m/n. Too large an L
	// shortens every step, and the solver may end at its iteration limit.
	Curvature float64
	// Start replaces the method's own start. A column of zeros can never grow, and a
	// start of nothing else is refused unless the data are zero too. One whose
	// image is less than 10⁻⁴ of the data is scaled up to that.
	Start *mat.CDense
}

// prepared checks the problem, and returns it with a loss and without the values of weight 0.
func (p Problem) prepared() (_ Problem, err error) {
	if p.Operator == nil {
		return p, iterate.BadProblem("Operator is nil")
	}
	values, dim := p.Operator.Dims()
	if len(p.Data) != values {
		return p, iterate.BadProblem("Data has %d values, but Operator gives %d", len(p.Data), values)
	}
	if p.Loss, err = iterate.CheckLoss(p.Loss, values); err != nil {
		return p, err
	}
	mask := iterate.MaskOf(p.Loss)
	p.Operator, p.Data = mask.Over(p.Operator), mask.Cleared(p.Data)
	if size := floats.Norm(p.Data, 2); math.IsNaN(size) || math.IsInf(size, 0) {
		return p, iterate.BadProblem("Data holds a value that is not finite")
	}
	if p.Rank < 1 || p.Rank > dim {
		return p, iterate.BadProblem("Rank is %d, but must be from 1 to %d", p.Rank, dim)
	}
	if !(p.Curvature >= 0) || math.IsInf(p.Curvature, 0) {
		return p, iterate.BadProblem("Curvature is %g, but must be finite and at least 0", p.Curvature)
	}
	if p.Start != nil {
		if rows, columns := p.Start.Dims(); rows != dim || columns != p.Rank {
			return p, iterate.BadProblem("Start is %d × %d, but must be %d × %d", rows, columns, dim, p.Rank)
		}
		if isZero(p.Start) && floats.Norm(p.Data, 1) > 0 {
			return p, iterate.ErrZeroStart
		}
	}
	return p, nil
}

func isZero(u *mat.CDense) bool { return cmat.Norm(cmat.Data(cmat.Clone(u))) == 0 }
