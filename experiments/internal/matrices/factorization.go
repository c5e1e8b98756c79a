package matrices

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/experiments/internal/baseline"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

// FactorizationRow is one method on one size and rank. Its figures are means over the runs.
type FactorizationRow struct {
	Size       int     `json:"size"`
	Percent    int     `json:"rank_percent"`
	Rank       int     `json:"rank"`
	Method     string  `json:"method"`
	Iterations float64 `json:"iterations"`
	// Products counts the vectors that were multiplied by the matrix or its transpose.
	Products float64 `json:"products"`
	Seconds  float64 `json:"seconds"`
	Residual float64 `json:"residual"`
	// Disagreement is the largest difference of a singular value from Lanczos's, over σ₁, in any run.
	Disagreement *float64 `json:"disagreement,omitempty"`
	// Paper is what the paper's text claims of its figure.
	Paper string `json:"paper,omitempty"`
}

var (
	factorizationPercents = []int{1, 5}
	factorizationClaims   = map[int]string{
		1: "comparable to lansvd, slightly better than svds", 5: "clearly outperforms lansvd and svds",
	}
)

type factorizationOptions struct {
	sizes []int
	runs  int
	full  bool
}

func newFactorizationCommand() *cobra.Command {
	var o factorizationOptions
	command := &cobra.Command{
		Use:   "factorization",
		Short: "The paper's comparison of full-step Gauss-Newton with a Lanczos truncated SVD",
		Long: `Full-step Gauss-Newton, with and without Rayleigh-Ritz, against our implementation of
a Lanczos truncated SVD. The matrices are square, with the paper's clustered spectrum
at ranks of 1% and 5% of the size, and 10% noise. The paper averages 10 runs.`,
		Example: "  go run ./experiments factorization --figure factorization.svg\n" +
			"  go run ./experiments factorization --full --runs 10",
	}
	flags := command.Flags()
	flags.IntSliceVar(&o.sizes, "sizes", []int{1000, 2000, 3000}, "the numbers of rows to run")
	flags.IntVar(&o.runs, "runs", 1, "average over `N` random matrices")
	flags.BoolVar(&o.full, "full", false, "run 1,000 to 10,000 rows")
	command.MarkFlagsMutuallyExclusive("sizes", "full")
	return harness.Experiment[FactorizationRow]{
		Measure: o.measure, Tables: factorizationTables, Figure: factorizationFigure,
	}.Attach(command)
}

func (o *factorizationOptions) measure(ctx context.Context, s harness.Scope) (rows []FactorizationRow, err error) {
	if o.full {
		o.sizes = []int{1000, 2000, 3000, 4000, 5000, 6000, 7000, 8000, 9000, 10000}
	}
	err = cmp.Or(harness.CheckRange("sizes", 100, 100_000, o.sizes...), harness.CheckRange("runs", 1, 1000, o.runs))
	if err != nil {
		return nil, err
	}
	// The matrix, its approximation, and as much again for garbage.
	largest := float64(slices.Max(o.sizes))
	err = memory.Check(32*largest*largest, fmt.Sprintf("a matrix of %.0f rows", largest), "lower --sizes")
	if err != nil {
		return nil, err
	}
	for _, size := range slices.Compact(slices.Sorted(slices.Values(o.sizes))) {
		for _, percent := range factorizationPercents {
			c := newSVDContest(size, percent, o.runs)
			for run := range o.runs {
				if err := c.run(ctx, s, uint64(run)); err != nil {
					return rows, err
				}
			}
			s.Progress("%d rows, rank %d: %.2f s by Gauss-Newton, %.2f s by Lanczos",
				size, c.ritz.Rank, c.ritz.Seconds, c.lanczos.Seconds)
			rows = append(rows, c.ritz, c.plain, c.lanczos)
		}
	}
	return rows, nil
}

// svdContest gathers the rows of one size and rank.
type svdContest struct {
	ritz, plain, lanczos FactorizationRow
	runs                 float64
}

func newSVDContest(size, percent, runs int) *svdContest {
	row := func(method string) FactorizationRow {
		return FactorizationRow{Size: size, Percent: percent, Rank: size * percent / 100, Method: method}
	}
	c := &svdContest{ritz: row("gn-rr"), plain: row("gn"), lanczos: row("lanczos"), runs: float64(runs)}
	c.ritz.Disagreement, c.ritz.Paper = new(0.0), factorizationClaims[percent]
	return c
}

func (c *svdContest) run(ctx context.Context, s harness.Scope, index uint64) error {
	size, rank := c.plain.Size, c.plain.Rank
	matrix := clusteredMatrix(size, rank, rand.New(rand.NewPCG(s.Seed, 20+index)), s.Threads)
	add := func(row *FactorizationRow, iterations, products int, elapsed time.Duration, x lowrank.Factors) {
		row.Iterations += float64(iterations) / c.runs
		row.Products += float64(products) / c.runs
		row.Seconds += elapsed.Seconds() / c.runs
		row.Residual += distanceFrom(matrix, x, s.Threads) / c.runs
	}

	began := time.Now()
	result, err := factorizeAsInPaper(ctx, matrix, rank, s.Threads)
	if err != nil {
		return err
	}
	withoutRitz := time.Since(began)
	ritz, err := lowrank.RayleighRitz(matrix, result.Factors, s.Threads)
	if err != nil {
		return err
	}
	withRitz, products := time.Since(began), 2*rank*result.Evaluations
	add(&c.plain, result.Index, products, withoutRitz, result.Factors)
	add(&c.ritz, result.Index, products+rank, withRitz, factorsOfSVD(ritz))

	began = time.Now()
	lanczos, steps, err := baseline.LanczosSVD(ctx, matrix, rank,
		baseline.LanczosSettings{Tolerance: 1e-4, Seed: s.Seed, Threads: s.Threads})
	if err != nil {
		return err
	}
	elapsed := time.Since(began)
	add(&c.lanczos, steps, 2*steps, elapsed, factorsOfSVD(lanczos))
	*c.ritz.Disagreement = max(*c.ritz.Disagreement,
		floats.Distance(ritz.Values, lanczos.Values, math.Inf(1))/lanczos.Values[0])
	return nil
}

// factorizeAsInPaper starts from U = [I; 0] and V = [0; I], with the paper's tolerances.
func factorizeAsInPaper(ctx context.Context, matrix *mat.Dense, rank, threads int) (*lowrank.Result, error) {
	rows, columns := matrix.Dims()
	result, err := lowrank.Factorize(ctx, lowrank.Problem{
		Operator: lowrank.Identity{Rows: rows, Columns: columns, Threads: threads},
		Data:     dense.Data(matrix), Rank: rank,
		Start: lowrank.Factors{U: dense.Identity(rows, rank, 0), V: dense.Identity(columns, rank, columns-rank)},
	}, lowrank.Settings{StepTolerance: 1e-6, ResidualTolerance: 1e-4, Threads: threads})
	if err == nil && result.Stop.Reason == solver.IterationLimit {
		err = fmt.Errorf("%d rows, rank %d: Gauss-Newton %s", rows, rank, result.Stop)
	}
	return result, err
}

func factorsOfSVD(svd lowrank.SVD) lowrank.Factors {
	var u mat.Dense
	u.Apply(func(_, j int, v float64) float64 { return v * svd.Values[j] }, svd.U)
	return lowrank.Factors{U: &u, V: svd.V}
}

// clusteredMatrix has random singular vectors, rank values in proportion to
// i^−0.01 whose squares sum to size, and Gaussian noise of a tenth of that norm.
func clusteredMatrix(size, rank int, rng *rand.Rand, threads int) *mat.Dense {
	signal := lowrank.SVD{Values: make([]float64, rank)}
	for i := range signal.Values {
		signal.Values[i] = math.Pow(float64(i+1), -0.01)
	}
	norm := math.Sqrt(float64(size))
	floats.Scale(norm/floats.Norm(signal.Values, 2), signal.Values)
	// Gaussians are finite, so these cannot fail.
	signal.U, _ = dense.Orthonormal(dense.Random(size, rank, rng), threads)
	signal.V, _ = dense.Orthonormal(dense.Random(size, rank, rng), threads)
	x, noise := factorsOfSVD(signal), dense.Random(size, size, rng)
	matrix := dense.MulT(x.U, x.V, threads)
	floats.AddScaled(dense.Data(matrix), 0.1*norm/math.Sqrt(dense.Dot(noise, noise)), dense.Data(noise))
	return matrix
}
