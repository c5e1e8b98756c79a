package matrices

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/experiments/internal/baseline"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

// sensingCase is one panel of the comparison with AMA.
type sensingCase struct {
	Name     string `json:"case"`
	Operator string `json:"operator"`
	// Ratio is the number of values over r·(m + n).
	Ratio    float64 `json:"ratio"`
	Variance float64 `json:"noise_variance"`
	// Paper is what the paper's text claims of its figure, if it has one.
	Paper string `json:"paper,omitempty"`
}

// AlternatingRow is one method on one case.
type AlternatingRow struct {
	sensingCase
	Size   int    `json:"size"`
	Rank   int    `json:"rank"`
	Values int    `json:"values"`
	Method string `json:"method"`
	harness.Outcome
	// Error is the distance from the true matrix, relative to it.
	Error float64 `json:"error"`
	Stop  string  `json:"stop"`

	history []solver.Iteration
}

const (
	fftOperator    = "fft"
	sparseOperator = "sparse-gaussian"
)

var sensingCases = []sensingCase{
	{"fft-under", fftOperator, 0.5, 0, "GN converges linearly; AMA saturates"},
	{"fft-over", fftOperator, 2, 0, "GN ends near 1e-9; AMA saturates"},
	{"sparse-under", sparseOperator, 0.5, 0, "GN converges linearly; AMA saturates"},
	{"sparse-over", sparseOperator, 2, 0, ""},
	{"noisy-under", fftOperator, 0.5, 1e-3, "GN converges linearly; AMA saturates"},
	{"noisy-over", fftOperator, 2, 1e-3, ""},
}

func sensingCaseNames() (names []string) {
	for _, c := range sensingCases {
		names = append(names, c.Name)
	}
	return names
}

var alternatingMethods = []struct {
	name  string
	solve func(context.Context, lowrank.Problem, lowrank.Settings) (*lowrank.Result, error)
}{{"full-step-gn", lowrank.Solve}, {"ama", baseline.AMA}}

type alternatingOptions struct {
	size, iterations int
	cases            []string
	full             bool
}

func newAlternatingCommand() *cobra.Command {
	var o alternatingOptions
	command := &cobra.Command{
		Use:   "alternating",
		Short: "The paper's comparison of full-step Gauss-Newton with alternating minimization",
		Long: `Full-step Gauss-Newton against our implementation of alternating minimization (AMA).
Both fit a square matrix whose rank is a sixteenth of its size to subsampled FFT or
sparse Gaussian values, from one random start and with the paper's L = ‖A‖².
With --full the larger sparse operator takes 5 GiB, and the run takes hours.`,
		Example: "  go run ./experiments alternating --figure alternating.svg\n" +
			"  go run ./experiments alternating --full --cases fft-over",
	}
	flags := command.Flags()
	flags.IntVar(&o.size, "size", 128, "rows and columns of the matrix")
	flags.IntVar(&o.iterations, "max-iterations", 5000, "stop each method after `N` iterations")
	flags.StringSliceVar(&o.cases, "cases", sensingCaseNames(), "the cases to run")
	flags.BoolVar(&o.full, "full", false, "run the paper's size, 512")
	command.MarkFlagsMutuallyExclusive("size", "full")
	return harness.Experiment[AlternatingRow]{
		Measure: o.measure, Tables: alternatingTables, Figure: alternatingFigure,
	}.Attach(command)
}

func (o *alternatingOptions) check() error {
	names := sensingCaseNames()
	if len(o.cases) == 0 ||
		slices.ContainsFunc(o.cases, func(name string) bool { return !slices.Contains(names, name) }) {
		return harness.Refuse("--cases is %q, but must list some of %s", o.cases, strings.Join(names, ", "))
	}
	return cmp.Or(
		harness.CheckRange("size", 16, 4096, o.size), harness.CheckRange("max-iterations", 1, 1_000_000, o.iterations),
	)
}

func (o *alternatingOptions) measure(ctx context.Context, s harness.Scope) (rows []AlternatingRow, err error) {
	if o.full {
		o.size = 512
	}
	if err := o.check(); err != nil {
		return nil, err
	}
	// The step tolerance is tight, so that it ends only a run whose residual cannot vanish.
	settings := lowrank.Settings{
		FullStep: true, MaxIterations: o.iterations, ResidualTolerance: 1e-9, StepTolerance: 1e-12, Threads: s.Threads,
	}
	for _, c := range sensingCases {
		if !slices.Contains(o.cases, c.Name) {
			continue
		}
		problem, truth, err := c.draw(ctx, s, o.size)
		if err != nil {
			return rows, err
		}
		for _, method := range alternatingMethods {
			settings.Observe = harness.Observer[lowrank.Factors](s.Heartbeat(method.name))
			began := time.Now()
			result, err := method.solve(ctx, problem, settings)
			if err != nil {
				return rows, fmt.Errorf("%s on %s: %w", method.name, c.title(), err)
			}
			row := AlternatingRow{
				sensingCase: c, Size: o.size, Rank: problem.Rank, Values: len(problem.Data), Method: method.name,
				Outcome: harness.Outcome{
					Iterations: result.Index, Seconds: time.Since(began).Seconds(), Residual: result.Residual,
				},
				Error: distanceFrom(truth, result.Factors, s.Threads),
				Stop:  result.Stop.String(), history: result.History,
			}
			s.Progress("%s, %s: %.2f s, %s", c.title(), row.Method, row.Seconds, row.Stop)
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// distanceFrom returns ‖U·Vᵀ − matrix‖/‖matrix‖.
func distanceFrom(matrix *mat.Dense, x lowrank.Factors, threads int) float64 {
	product := dense.MulT(x.U, x.V, threads)
	return floats.Distance(dense.Data(product), dense.Data(matrix), 2) / math.Sqrt(dense.Dot(matrix, matrix))
}

func (c sensingCase) draw(
	ctx context.Context, s harness.Scope, size int,
) (problem lowrank.Problem, truth *mat.Dense, err error) {
	const density = 0.05
	problem.Rank = size / 16
	sampling := lowrank.Sampling{
		Rows: size, Columns: size, Values: int(c.Ratio * float64(2*size*problem.Rank)),
		Seed: s.Seed, Threads: s.Threads,
	}
	if c.Operator == fftOperator {
		problem.Operator, err = lowrank.NewFourier(sampling)
	} else {
		problem.Operator, err = lowrank.NewSparseGaussian(sampling, density)
	}
	if err != nil {
		return problem, nil, fmt.Errorf("--size %d: %w", size, err)
	}
	rng := rand.New(rand.NewPCG(s.Seed, 10))
	random := func() lowrank.Factors {
		return lowrank.Factors{U: dense.Random(size, problem.Rank, rng), V: dense.Random(size, problem.Rank, rng)}
	}
	x := random()
	problem.Start, problem.Data = random(), make([]float64, sampling.Values)
	problem.Operator.Forward(problem.Data, x)
	for k := range problem.Data {
		problem.Data[k] += math.Sqrt(c.Variance) * rng.NormFloat64()
	}
	problem.Curvature = squaredOperatorNorm(ctx, problem.Operator, rng)
	return problem, dense.MulT(x.U, x.V, s.Threads), ctx.Err()
}

// squaredOperatorNorm estimates ‖A‖² from below, by power iteration on A·A*.
func squaredOperatorNorm(ctx context.Context, operator lowrank.Operator, rng *rand.Rand) (square float64) {
	const passes = 50
	values, rows, columns := operator.Dims()
	y := dense.Data(dense.Random(1, values, rng))
	whole := lowrank.Factors{U: mat.NewDense(rows, columns, nil), V: dense.Identity(columns, columns, 0)}
	for pass := 0; pass < passes && ctx.Err() == nil; pass++ {
		floats.Scale(1/floats.Norm(y, 2), y)
		operator.Adjoint(lowrank.Factors{U: whole.U}, y, lowrank.Factors{V: whole.V})
		operator.Forward(y, whole)
		square = floats.Norm(y, 2)
	}
	return square
}
