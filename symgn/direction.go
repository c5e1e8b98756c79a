package symgn

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/solver"
)

// gaussNewton is the map from a gradient 2·G·U to the negative of the paper's
// direction, (I − ½·U·M·Uᴴ)·G·U·M/L with M = (Uᴴ·U + λ)⁻¹.
type gaussNewton struct {
	factor, inverse      *mat.CDense
	small, other, column *mat.CDense
	// factorScale and weightScale are the inverse curvatures.
	factorScale, weightScale float64
	// size is tr(Uᴴ·U) + λ, which bounds the eigenvalues that M inverts.
	size float64
}

func newGaussNewton(x Point) *gaussNewton {
	rows, rank := x.Factor.Dims()
	return &gaussNewton{small: cmat.New(rank, rank), other: cmat.New(rank, rank), column: cmat.New(rows, rank)}
}

// moveTo prepares the map at U. A damping that leaves Uᴴ·U singular is raised.
func (g *gaussNewton) moveTo(u *mat.CDense, curvature, damping float64) error {
	g.factor, g.factorScale = u, 1/(2*curvature)
	cmat.AdjointMul(g.small, u, u)
	_, rank := u.Dims()
	const smallest, tries = 1e-14, 8
	g.size = cmat.RealDot(cmat.Data(u), cmat.Data(u))
	damping = max(damping, smallest*cmp.Or(g.size, smallest))
	for range tries {
		g.size += damping
		for i := range rank {
			g.small.Set(i, i, g.small.At(i, i)+complex(damping, 0))
		}
		var ok bool
		g.inverse, ok = cmat.InversePositive(g.small)
		if ok {
			return nil
		}
		damping *= 100
	}
	return solver.ErrNotFinite
}

// misfitDamping is a quarter of √(2Φ/L), which estimates the distance of U·Uᴴ from a perfect fit.
func misfitDamping(loss, curvature float64) float64 { return math.Sqrt(2*math.Abs(loss)/curvature) / 4 }

// fading reports whether Uᴴ·U is close to singular. Without damping, a column of
// length σ takes a step of order 1/σ. The linesearch cuts the whole step to suit
// it, so the other columns stand still while it shrinks to the level of rounding.
func (g *gaussNewton) fading() bool {
	const condition = 1e5
	rank, _ := g.inverse.Dims()
	for i := range rank {
		if g.size*real(g.inverse.At(i, i)) > condition {
			return true
		}
	}
	return false
}

// descends reports whether a slope is at least half as steep as the map
// guarantees in exact arithmetic, where it is at most −‖gradient‖²/(4·L·size).
func (g *gaussNewton) descends(gradient Point, slope float64) bool {
	data := cmat.Data(gradient.Factor)
	return -slope >= cmat.RealDot(data, data)/g.size*g.factorScale/4
}

// apply replaces v with its image.
func (g *gaussNewton) apply(v *Point) {
	cmat.Mul(g.column, v.Factor, g.inverse)
	cmat.AdjointMul(g.small, g.factor, g.column)
	cmat.Mul(g.other, g.inverse, g.small)
	cmat.Mul(v.Factor, g.factor, g.other)
	out, scale := cmat.Data(v.Factor), g.factorScale
	for i, full := range cmat.Data(g.column) {
		out[i] = complex(scale*(real(full)-real(out[i])/2), scale*(imag(full)-imag(out[i])/2))
	}
	v.Weight *= g.weightScale
}
