package symgn

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// Point is what a solver varies.
type Point struct {
	Factor *mat.CDense
	// Weight is an optional extra unknown in [0, 1], such as the share of a
	// background. It moves only if the objective gives it a curvature.
	Weight float64
}

// Objective is a function of U·Uᴴ, and perhaps of a weight.
type Objective interface {
	// Value evaluates the objective at x. It may first set x.Weight to its best
	// value for x.Factor. A loss of +Inf makes the solver take a shorter step.
	Value(ctx context.Context, x *Point) (Evaluation, error)
	// Gradient sets dst to G·U, where G is the derivative with respect to U·Uᴴ at
	// the point of the last call of Value. That is half the gradient in U.
	Gradient(dst *mat.CDense)
}

// Evaluation is the value of an objective and its local shape.
type Evaluation struct {
	Loss float64
	// ResidualNorm is ‖A(U·Uᴴ) − B‖ and DataNorm is ‖B‖. An objective whose
	// minimum is not a vanishing residual leaves them 0.
	ResidualNorm, DataNorm float64
	// Curvature is the paper's L: the typical second derivative along a low-rank
	// change of U·Uᴴ of unit norm. It must be positive.
	Curvature float64
	// Damping is what GN adds to the eigenvalues of Uᴴ·U before it inverts them,
	// and SLsGN too once a column fades.
	// A typical eigenvalue of G, divided by Curvature, is the natural choice.
	Damping float64
	// WeightSlope and WeightCurvature are the derivatives with respect to Weight.
	WeightSlope, WeightCurvature float64
}

func (e Evaluation) relativeResidual() float64 { return e.ResidualNorm / cmp.Or(e.DataNorm, 1) }

// Directions and gradients are Points too, with the real inner product.

func newPointLike(x Point) Point { return Point{Factor: cmat.New(x.Factor.Dims())} }

// setScaled sets p to alpha·x.
func (p *Point) setScaled(alpha float64, x Point) {
	cmat.ScaleTo(cmat.Data(p.Factor), alpha, cmat.Data(x.Factor))
	p.Weight = alpha * x.Weight
}

// setSum sets p to x + alpha·y.
func (p *Point) setSum(x Point, alpha float64, y Point) {
	cmat.AddScaledTo(cmat.Data(p.Factor), cmat.Data(x.Factor), alpha, cmat.Data(y.Factor))
	p.Weight = x.Weight + alpha*y.Weight
}

func dot(x, y Point) float64 {
	return cmat.RealDot(cmat.Data(x.Factor), cmat.Data(y.Factor)) + x.Weight*y.Weight
}

// points is that arithmetic as a secant.Space.
type points struct{}

func (points) New(like *Point) *Point { return new(newPointLike(*like)) }

func (points) ScaleTo(dst *Point, alpha float64, x *Point) { dst.setScaled(alpha, *x) }

func (points) AddScaledTo(dst, y *Point, alpha float64, x *Point) { dst.setSum(*y, alpha, *x) }

func (points) Dot(x, y *Point) float64 { return dot(*x, *y) }
