package symgn

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/solver"
)

// gaussNewton is the map from a gradient 2·G·U to the negative of the paper's
// direction, (I − ½·U·M·Uᴴ)·G·U·M/L with M = (Uᴴ·U + λ)⁻¹.
//
// With M = Rᴴ·R for a triangular R, and Z = U·Rᴴ, the map is v → (I − ½·Z·Zᴴ)·v·Rᴴ·R.
type gaussNewton struct {
	root, whitened *mat.CDense
	small, column  *mat.CDense
	// factorScale and weightScale are the inverse curvatures.
	factorScale, weightScale float64
	// size is tr(Uᴴ·U) + λ, which bounds the eigenvalues that M inverts.
	size float64
}

func newGaussNewton(x Point) *gaussNewton {
	rows, rank := x.Factor.Dims()
	return &gaussNewton{
		root: cmat.New(rank, rank), small: cmat.New(rank, rank),
		whitened: cmat.New(rows, rank), column: cmat.New(rows, rank),
	}
}

// moveTo prepares the map at U. A damping that leaves Uᴴ·U singular is raised.
func (g *gaussNewton) moveTo(u *mat.CDense, curvature, damping float64) error {
	g.factorScale = 1 / (2 * curvature)
	_, rank := u.Dims()
	const smallest, tries = 1e-14, 8
	g.size = cmat.RealDot(cmat.Data(u), cmat.Data(u))
	damping = max(damping, smallest*cmp.Or(g.size, smallest))
	for range tries {
		cmat.AdjointMul(g.small, u, u)
		for i := range rank {
			g.small.Set(i, i, g.small.At(i, i)+complex(damping, 0))
		}
		if cmat.InverseRoot(g.root, g.small) {
			g.size += damping
			cmat.MulLowerAdjoint(g.whitened, u, g.root)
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
	rank, _ := g.root.Dims()
	for i := range rank {
		// This is element (i, i) of M.
		if column := cmat.Column(g.root, i); g.size*cmat.RealDot(column, column) > condition {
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

// Apply replaces v with its image.
func (g *gaussNewton) Apply(v *Point) {
	cmat.MulLowerAdjoint(g.column, v.Factor, g.root)
	cmat.AdjointMul(g.small, g.whitened, g.column)
	cmat.AddMul(g.column, -0.5, g.whitened, g.small)
	cmat.MulLower(v.Factor, g.column, g.root)
	cmat.Scale(g.factorScale, cmat.Data(v.Factor))
	v.Weight *= g.weightScale
}

// Form returns the inner product of v with its image. That is a sum over the rows of R, and only
// scales a direction, so a sample of them will do where they are many.
func (g *gaussNewton) Form(v, _ *Point) float64 {
	const sample = 64
	rows, rank := v.Factor.Dims()
	stride := max(1, rank/sample)
	count := rank / stride
	var root mat.CDense
	root.SetRawCMatrix(cblas128.General{
		Data: cmat.Data(g.root)[stride/2*rank:], Rows: count, Cols: rank, Stride: stride * rank,
	})
	whole, along := cmat.Data(g.column)[:rows*count], cmat.Data(g.small)[:rank*count]
	cmat.MulAdjoint(mat.NewCDense(rows, count, whole), v.Factor, &root)
	cmat.AdjointMul(mat.NewCDense(rank, count, along), g.whitened, mat.NewCDense(rows, count, whole))
	sum := (cmat.RealDot(whole, whole) - cmat.RealDot(along, along)/2) * float64(rank) / float64(count)
	return g.factorScale*sum + g.weightScale*v.Weight*v.Weight
}
