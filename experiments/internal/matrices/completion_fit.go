package matrices

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/experiments/internal/baseline"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

type completionMethod string

const (
	completeLsGN   completionMethod = "ls-gn"
	completeADMM   completionMethod = "admm-gn"
	completeLMaFit completionMethod = "lmafit"
	completeAPGL   completionMethod = "apgl"
)

var completionMethods = []completionMethod{completeLsGN, completeADMM, completeLMaFit, completeAPGL}

// completionShape identifies a problem. Noise is the standard deviation of what is added.
type completionShape struct {
	Rows    int     `json:"rows"`
	Columns int     `json:"columns"`
	Rank    int     `json:"rank"`
	Noise   float64 `json:"noise,omitempty"`
}

// completionOutcome is what the paper reports of a run. Counts are means over the runs.
type completionOutcome struct {
	Iterations float64 `json:"iterations"`
	Seconds    float64 `json:"seconds"`
	Residual   float64 `json:"residual"`
	NMAE       float64 `json:"nmae"`
	FoundRank  float64 `json:"found_rank"`
}

// CompletionRow is one method on one problem.
type CompletionRow struct {
	File string `json:"file,omitempty"`
	completionShape
	Observed int              `json:"observed"`
	Method   completionMethod `json:"method"`
	completionOutcome
	// DeltaX rounds the fit down, as the paper defines it, and DeltaXNearest to the nearest integer.
	DeltaX        float64 `json:"delta_x"`
	DeltaXNearest float64 `json:"delta_x_nearest"`
	// Unseen is the residual on entries that the method was not given.
	Unseen *float64 `json:"unseen_residual,omitempty"`
	*HoldoutErrors
	Stop string `json:"stop"`
	// Paper holds the paper's figures, which were not measured here.
	Paper *completionOutcome `json:"paper,omitempty"`

	history []solver.Iteration
}

// HoldoutErrors describe the ratings that were hidden. It is exported so that JSON can fill it.
type HoldoutErrors struct {
	Hidden      int     `json:"holdout_ratings"`
	HoldoutRMSE float64 `json:"holdout_rmse"`
	HoldoutNMAE float64 `json:"holdout_nmae"`
	// MeanRMSE is the error of guessing the mean of the seen ratings.
	MeanRMSE float64 `json:"holdout_rmse_of_mean"`
}

// entrySample is some entries of a matrix.
type entrySample struct {
	entries []lowrank.Entry
	values  []float64
}

func (e *entrySample) add(entry lowrank.Entry, value float64) {
	e.entries, e.values = append(e.entries, entry), append(e.values, value)
}

// completionProblem is what all methods share, so that only their iterations differ.
type completionProblem struct {
	completionShape
	lowrank.Problem
	file     string
	operator *lowrank.Entries
	unseen   entrySample
	// startTime counts toward every method that uses the start.
	startTime time.Duration
}

func (c completionShape) checkFits(observed int) error {
	if err := harness.CheckRange("rank", 1, min(c.Rows, c.Columns), c.Rank); err != nil {
		return harness.Refuse("%w, since the matrix is %d × %d", err, c.Rows, c.Columns)
	}
	const bytesPerEntry, factorCopies = 64, 12
	need := bytesPerEntry*float64(observed) + 8*factorCopies*float64(c.Rows+c.Columns)*float64(c.Rank+10)
	return memory.Check(need, fmt.Sprintf("a %d × %d fit of rank %d", c.Rows, c.Columns, c.Rank),
		"lower --rank, or use a smaller matrix")
}

func newCompletionProblem(
	ctx context.Context, s harness.Scope, shape completionShape, seen, unseen entrySample,
) (*completionProblem, error) {
	began := time.Now()
	operator, err := lowrank.NewEntries(shape.Rows, shape.Columns, seen.entries, s.Threads)
	if err != nil {
		return nil, err
	}
	p := &completionProblem{completionShape: shape, operator: operator, unseen: unseen}
	p.Problem = lowrank.Problem{Operator: operator, Data: seen.values, Rank: shape.Rank}
	p.Start, err = lowrank.Start(ctx, p.Problem, lowrank.Settings{Seed: s.Seed, Threads: s.Threads})
	p.startTime = time.Since(began)
	return p, err
}

func (p *completionProblem) solve(
	ctx context.Context, s harness.Scope, f completionFlags, method completionMethod,
) (*lowrank.Result, error) {
	tolerance := cmp.Or(f.tolerance, paperTolerance)
	rival := baseline.Completion{
		Entries: p.operator, Data: p.Data, Tolerance: tolerance, MaxIterations: f.iterations, Threads: s.Threads,
	}
	settings := lowrank.Settings{
		ResidualTolerance: tolerance, MaxIterations: f.iterations, Seed: s.Seed, Threads: s.Threads,
	}
	switch method {
	case completeLMaFit:
		return baseline.LMaFit(ctx, rival, p.Start)
	case completeAPGL:
		return baseline.APGL(ctx, rival, s.Seed)
	case completeADMM:
		settings.Method = lowrank.ADMM
	}
	settings.Observe = harness.Observer[lowrank.Factors](s.Heartbeat(string(method)))
	problem := p.Problem
	problem.Curvature = f.curvature
	return lowrank.Solve(ctx, problem, settings)
}

func (p *completionProblem) measure(
	ctx context.Context, s harness.Scope, f completionFlags, method completionMethod,
) (CompletionRow, error) {
	// The arrays of the last method must not add to the peak of this one.
	debug.FreeOSMemory()
	began := time.Now()
	if method != completeAPGL {
		began = began.Add(-p.startTime)
	}
	result, err := p.solve(ctx, s, f, method)
	if err != nil {
		return CompletionRow{}, fmt.Errorf("%s: %w", method, err)
	}
	row := CompletionRow{
		File: p.file, completionShape: p.completionShape, Observed: len(p.Data),
		Method: method, Stop: result.Stop.String(), history: result.History,
		completionOutcome: completionOutcome{
			Iterations: float64(result.Index), Seconds: time.Since(began).Seconds(),
			Residual: result.Residual, FoundRank: float64(result.U.RawMatrix().Cols),
		},
	}
	p.score(&row, result.Factors)
	s.Progress("%d × %d, rank %d, %s: %.2f s, %s", row.Rows, row.Columns, row.Rank, method, row.Seconds, row.Stop)
	return row, nil
}

func (p *completionProblem) score(row *CompletionRow, x lowrank.Factors) {
	fit, count := make([]float64, len(p.Data)), float64(len(p.Data))
	p.operator.Forward(fit, x)
	spread := cmp.Or(floats.Max(p.Data)-floats.Min(p.Data), 1)
	for k, value := range p.Data {
		row.NMAE += math.Abs(fit[k]-value) / (spread * count)
		row.DeltaX += math.Abs(math.Floor(fit[k])-value) / count
		row.DeltaXNearest += math.Abs(math.Round(fit[k])-value) / count
	}
	if len(p.unseen.values) == 0 {
		return
	}
	var squares, sizes, meanSquares float64
	mean, hidden := floats.Sum(p.Data)/count, float64(len(p.unseen.values))
	for k, e := range p.unseen.entries {
		value := p.unseen.values[k]
		miss := x.At(int(e.Row), int(e.Column)) - value
		squares, sizes, meanSquares = squares+miss*miss, sizes+math.Abs(miss), meanSquares+(mean-value)*(mean-value)
	}
	row.Unseen = new(math.Sqrt(squares) / cmp.Or(floats.Norm(p.unseen.values, 2), 1))
	if p.file != "" {
		row.HoldoutErrors = &HoldoutErrors{
			Hidden: len(p.unseen.values), HoldoutRMSE: math.Sqrt(squares / hidden),
			HoldoutNMAE: sizes / (spread * hidden), MeanRMSE: math.Sqrt(meanSquares / hidden),
		}
	}
}
