package symgn

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/admm"
	"github.com/qtomo/qtomo/internal/cmat"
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
	// matrix of rank 1. The paper's ‖A‖² is safe but can be far too large: for m
	// Pauli strings of order n it is n, where low-rank matrices see only m/n.
	Curvature float64
	// Start replaces the method's own start.
	Start *mat.CDense
}

func (p Problem) validate() error {
	if p.Operator == nil {
		return badProblem("Operator is nil")
	}
	values, dim := p.Operator.Dims()
	if len(p.Data) != values {
		return badProblem("Data has %d values, but Operator gives %d", len(p.Data), values)
	}
	if size := floats.Norm(p.Data, 2); math.IsNaN(size) || math.IsInf(size, 0) {
		return badProblem("Data holds a value that is not finite")
	}
	if squared, ok := p.Loss.(solver.Squared); ok && squared.Weights != nil && len(squared.Weights) != values {
		return badProblem("Loss has %d weights for %d values", len(squared.Weights), values)
	}
	if p.Rank < 1 || p.Rank > dim {
		return badProblem("Rank is %d, but must be from 1 to %d", p.Rank, dim)
	}
	if !(p.Curvature >= 0) {
		return badProblem("Curvature is %g, but must be at least 0", p.Curvature)
	}
	if p.Start != nil {
		if rows, columns := p.Start.Dims(); rows != dim || columns != p.Rank {
			return badProblem("Start is %d × %d, but must be %d × %d", rows, columns, dim, p.Rank)
		}
	}
	return nil
}

// Solve returns a stationary point of the problem. If the context ends or the
// observer fails, it returns the error with the last iterate, if there is one.
func Solve(ctx context.Context, problem Problem, settings Settings) (*Result, error) {
	if err := problem.validate(); err != nil {
		return nil, err
	}
	settings, err := settings.withDefaults()
	if err != nil {
		return nil, err
	}
	if problem.Loss == nil {
		problem.Loss = solver.Squared{}
	}
	loss, proximal := problem.Loss.(solver.Proximal)
	if _, kinked := loss.(solver.L1); settings.Method == ADMM && !proximal || settings.Method != ADMM && kinked {
		return nil, badProblem("ADMM needs a loss with a Prox method, and the loss L1 needs ADMM")
	}
	if settings.Method == ADMM {
		// Its factor descends a plain square, whatever the loss.
		problem.Loss = solver.Squared{}
	}
	rng := rand.New(rand.NewPCG(settings.Seed, 0))
	objective := newComposite(problem, rng)
	start := problem.Start
	if start == nil && settings.Method == SLsGN {
		_, dim := problem.Operator.Dims()
		start = cmat.Identity(dim, problem.Rank)
	} else if start == nil {
		_, squared := loss.(solver.Squared)
		if start, err = objective.spectralStart(ctx, rng, settings.Method == ADMM && !squared); err != nil {
			return nil, err
		}
	}
	if settings.Method == ADMM {
		return alternate(ctx, objective, loss, Point{Factor: start}, settings)
	}
	return Minimize(ctx, objective, Point{Factor: start}, settings)
}

// composite is the Objective of a Problem.
type composite struct {
	Problem
	dataNorm        float64
	residual, slope []float64
	factor          *mat.CDense
}

func newComposite(problem Problem, rng *rand.Rand) *composite {
	values, dim := problem.Operator.Dims()
	c := &composite{Problem: problem, dataNorm: floats.Norm(problem.Data, 2), residual: make([]float64, values), slope: make([]float64, values)}
	if c.Curvature == 0 {
		// Near a zero residual, ⟨∇φ(t·a), a⟩/t is the second derivative along a.
		const t = 1e-6
		probe := cmat.Random(dim, 1, rng)
		cmat.Scale(math.Sqrt(t)/cmat.Norm(cmat.Data(probe)), cmat.Data(probe))
		c.Operator.Forward(c.residual, probe)
		c.Loss.Evaluate(c.slope, c.residual)
		c.Curvature = floats.Dot(c.slope, c.residual) / (t * t)
	}
	return c
}

func (c *composite) Value(_ context.Context, x *Point) (Evaluation, error) {
	c.factor = x.Factor
	c.Operator.Forward(c.residual, x.Factor)
	floats.Sub(c.residual, c.Data)
	loss := c.Loss.Evaluate(c.slope, c.residual)
	return Evaluation{
		Loss: loss, ResidualNorm: math.Sqrt(floats.Dot(c.residual, c.residual)), DataNorm: c.dataNorm, Curvature: c.Curvature,
		// √(2Φ/L) estimates the distance of U·Uᴴ from a perfect fit.
		Damping: math.Sqrt(2*math.Abs(loss)/c.Curvature) / 4,
	}, nil
}

func (c *composite) Gradient(dst *mat.CDense) { c.Operator.Adjoint(dst, c.slope, c.factor) }

// spectralStart returns the best approximation of rank r to the first gradient
// step from 0, which for least squares is A*(B)/L. With clip, outliers cannot steer it.
func (c *composite) spectralStart(ctx context.Context, rng *rand.Rand, clip bool) (*mat.CDense, error) {
	_, dim := c.Operator.Dims()
	floats.ScaleTo(c.residual, -1, c.Data)
	if clip {
		admm.Clip(c.residual)
	}
	c.Loss.Evaluate(c.slope, c.residual)
	floats.Scale(-1/c.Curvature, c.slope)
	ritz, err := cmat.Lanczos{MaxSteps: 8 + 4*c.Rank, Tolerance: 0.05 / float64(c.Rank*c.Rank), Count: c.Rank}.Largest(ctx, func(dst, src []complex128) {
		c.Operator.Adjoint(mat.NewCDense(dim, 1, dst), c.slope, mat.NewCDense(dim, 1, src))
	}, cmat.Data(cmat.Random(dim, 1, rng)))
	if err != nil {
		return nil, err
	}
	// A column of zeros could never grow, so each gets a little weight.
	least := 1e-3 * math.Abs(ritz.Values[0])
	start := cmat.Random(dim, c.Rank, rng)
	cmat.Scale(math.Sqrt(least/float64(dim)), cmat.Data(start))
	for column, value := range ritz.Values {
		for row := range dim {
			start.Set(row, column, ritz.Vectors.At(row, column)*complex(math.Sqrt(max(value, least)), 0))
		}
	}
	return start, nil
}
