package symgn

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/solve/admm"
	"github.com/qtomo/qtomo/internal/solve/iterate"
	"github.com/qtomo/qtomo/solver"
)

// Solve returns a stationary point of the problem. If the context ends or the
// observer fails, it returns the error with the last iterate, if there is one.
func Solve(ctx context.Context, problem Problem, settings Settings) (*Result, error) {
	problem, err := problem.prepared()
	if err == nil {
		settings, err = settings.withDefaults()
	}
	if err != nil {
		return nil, err
	}
	loss, proximal := problem.Loss.(solver.Proximal)
	if _, kinked := loss.(solver.L1); settings.Method == ADMM && !proximal || settings.Method != ADMM && kinked {
		return nil, iterate.BadProblem("ADMM needs a loss with a Prox method, and the loss L1 needs ADMM")
	}
	if settings.Method == ADMM {
		// Its factor descends a plain square, whatever the loss.
		problem.Loss = solver.Squared{}
	}
	rng := rand.New(rand.NewPCG(settings.Seed, 0))
	objective := newComposite(problem, rng)
	var start *mat.CDense
	switch {
	case problem.Start != nil:
		start = objective.visible(problem.Start)
	case settings.Method == SLsGN:
		_, dim := problem.Operator.Dims()
		start = cmat.Identity(dim, problem.Rank)
	default:
		_, squared := loss.(solver.Squared)
		if start, err = objective.spectralStart(ctx, rng, settings.Method == ADMM && !squared); err != nil {
			return nil, err
		}
	}
	if settings.Method == ADMM {
		return alternate(ctx, objective, loss, Point{Factor: start}, settings)
	}
	return minimize(ctx, objective, Point{Factor: start}, settings, objective.excess)
}

// composite is the Objective of a Problem.
type composite struct {
	Problem
	dataNorm        float64
	residual, slope []float64
	factor          *mat.CDense
	excess          excess
}

func newComposite(problem Problem, rng *rand.Rand) *composite {
	values, _ := problem.Operator.Dims()
	c := &composite{
		Problem: problem, dataNorm: floats.Norm(problem.Data, 2),
		residual: make([]float64, values), slope: make([]float64, values), excess: noExcess,
	}
	if c.Curvature == 0 {
		c.Curvature = problem.measureCurvature(rng)
	} else {
		c.excess = sync.OnceValue(func() float64 { return max(1, problem.Curvature/problem.measureCurvature(rng)) })
	}
	return c
}

func (p Problem) measureCurvature(rng *rand.Rand) float64 {
	// Near a zero residual, ⟨∇φ(t·a), a⟩/t is the second derivative along a.
	const t = 1e-6
	values, dim := p.Operator.Dims()
	probe, image, slope := cmat.Random(dim, 1, rng), make([]float64, values), make([]float64, values)
	cmat.Scale(math.Sqrt(t)/cmat.Norm(cmat.Data(probe)), cmat.Data(probe))
	p.Operator.Forward(image, probe)
	p.Loss.Evaluate(slope, image)
	return floats.Dot(slope, image) / (t * t)
}

func (c *composite) Value(_ context.Context, x *Point) (Evaluation, error) {
	c.factor = x.Factor
	c.Operator.Forward(c.residual, x.Factor)
	floats.Sub(c.residual, c.Data)
	loss := c.Loss.Evaluate(c.slope, c.residual)
	return Evaluation{
		Loss: loss, ResidualNorm: math.Sqrt(floats.Dot(c.residual, c.residual)),
		DataNorm: c.dataNorm, Curvature: c.Curvature,
		Damping: misfitDamping(loss, c.Curvature),
	}, nil
}

func (c *composite) Gradient(dst *mat.CDense) { c.Operator.Adjoint(dst, c.slope, c.factor) }

// visible returns a copy of a start, scaled up if its image is all but 0 beside the
// data. So close to the stationary point 0, the loss would seem to have nothing to lose.
func (c *composite) visible(start *mat.CDense) *mat.CDense {
	const least = 1e-4
	start = cmat.Clone(start)
	c.Operator.Forward(c.residual, start)
	if share := floats.Norm(c.residual, 2) / c.dataNorm; share > 0 && share < least {
		cmat.Scale(math.Sqrt(least/share), cmat.Data(start))
	}
	return start
}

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
	ritz, err := cmat.Lanczos{
		MaxSteps: 8 + 4*c.Rank, Tolerance: 0.05 / float64(c.Rank*c.Rank), Count: c.Rank,
	}.Largest(ctx, func(dst, src []complex128) {
		c.Operator.Adjoint(mat.NewCDense(dim, 1, dst), c.slope, mat.NewCDense(dim, 1, src))
	}, cmat.Data(cmat.Random(dim, 1, rng)))
	if err != nil {
		return nil, iterate.SearchError(ctx, err)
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
