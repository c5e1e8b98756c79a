package matrices

import (
	"cmp"
	"context"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/experiments/internal/harness"
)

// completionFlags hold the options of both forms of the experiment.
type completionFlags struct {
	ratings, size                 string
	full                          bool
	rank, runs, iterations        int
	holdout, tolerance, curvature float64
}

// paperTolerance is the paper's ε₂, and its tol for the baselines.
const paperTolerance = 1e-4

func newCompletionCommand() *cobra.Command {
	var f completionFlags
	command := &cobra.Command{
		Use:   "completion",
		Short: "Matrix completion: Ls-GN and ADMM-GN against LMaFit and APGL",
		Long: `The paper's tables of matrix completion: Ls-GN and ADMM-GN against our implementations
of LMaFit and APGL, on integer matrices with and without noise. With --ratings the
first three fit a file of MovieLens or Jester, and ours stop at the residual that
LMaFit reached, as in the paper. The figure shows the largest noisy size, or the file.`,
		Example: "  go run ./experiments completion --figure completion.svg\n" +
			"  go run ./experiments completion --ratings u.data --rank 100 --holdout 0.1",
	}
	flags := command.Flags()
	flags.BoolVar(&f.full, "full", false, "run all the paper's sizes, up to 10000 × 10000 at rank 500")
	flags.StringVar(&f.size, "size", "", "run one size, `MxN`, at the paper's shares of M as ranks")
	flags.IntVar(&f.runs, "runs", 1, "average over `N` random matrices; the paper has 10")
	flags.StringVar(&f.ratings, "ratings", "", "fit the ratings in `FILE`")
	flags.IntVar(&f.rank, "rank", 0, "the rank `R` for --ratings or --size")
	flags.Float64Var(&f.holdout, "holdout", 0, "hide the share `F` of the ratings, and report the error on them")
	flags.IntVar(&f.iterations, "max-iterations", 200, "stop each method after `N` iterations")
	flags.Float64Var(&f.tolerance, "tolerance", 0, "stop each method at the residual `T` (default: the paper's rules)")
	flags.Float64Var(&f.curvature, "curvature", 0,
		"the `L` of our methods; the paper has 1 (default: the observed share)")
	command.MarkFlagsMutuallyExclusive("full", "size", "ratings")
	command.MarkFlagsMutuallyExclusive("runs", "ratings")
	return harness.Experiment[CompletionRow]{
		Measure: func(ctx context.Context, s harness.Scope) ([]CompletionRow, error) {
			if err := f.check(); err != nil {
				return nil, err
			}
			// The heap is a few long arrays without pointers, so collecting early
			// costs little, and keeps the peak near what is live.
			defer debug.SetGCPercent(debug.SetGCPercent(25))
			if f.ratings != "" {
				return f.measureRatings(ctx, s)
			}
			return f.measureSynthetic(ctx, s)
		},
		Tables: completionTables, Figure: completionFigure,
	}.Attach(command)
}

func (f completionFlags) check() error {
	switch {
	case f.ratings != "" && f.rank == 0:
		return harness.Refuse("--ratings needs a --rank of at least 1; " +
			"the paper has 100 for MovieLens 100k and 80 for Jester")
	case f.rank != 0 && f.ratings == "" && f.size == "":
		return harness.Refuse("--rank needs --ratings or --size")
	case f.holdout != 0 && f.ratings == "":
		return harness.Refuse("--holdout needs --ratings; the synthetic tables always report the unseen entries")
	case !(f.holdout >= 0 && f.holdout < 1):
		return harness.Refuse("--holdout is %g, but must be a share below 1, such as 0.1", f.holdout)
	case !(f.tolerance >= 0 && f.tolerance < 1):
		return harness.Refuse("--tolerance is %g, but must be from 0 to below 1", f.tolerance)
	case f.curvature != 0 && !(f.curvature >= 1e-6 && f.curvature <= 1e6):
		return harness.Refuse("--curvature is %g, but must be 1e-6 to 1e6", f.curvature)
	}
	return cmp.Or(harness.CheckRange("runs", 1, 1000, f.runs),
		harness.CheckRange("max-iterations", 1, 1_000_000, f.iterations))
}
