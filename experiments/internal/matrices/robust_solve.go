package matrices

import (
	"cmp"
	"context"
	"image"
	"math"
	"runtime"
	"time"

	"github.com/qtomo/qtomo/experiments/internal/baseline"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/video"
	"github.com/qtomo/qtomo/internal/linalg/dense"
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

type robustMethod string

const (
	robustADMM    robustMethod = "admm-gn"
	robustLMaFit  robustMethod = "l1-lmafit"
	robustSquares robustMethod = "least-squares"
)

var robustMethods = []robustMethod{robustADMM, robustLMaFit, robustSquares}

// RobustRow is one method on one video.
type RobustRow struct {
	Video string `json:"video"`
	video.Shape
	Rank       int          `json:"rank"`
	Method     robustMethod `json:"method"`
	Iterations int          `json:"iterations"`
	Seconds    float64      `json:"seconds"`
	// Objective is ‖U·Vᵀ − B‖₁/‖B‖₁.
	Objective float64 `json:"objective"`
	// BackgroundError is relative, in the Frobenius norm, where the truth is known.
	BackgroundError *float64 `json:"background_error,omitempty"`
	Stop            string   `json:"stop"`
	// Paper holds the paper's figures for its own video of this size, which were not measured here.
	Paper *robustQuote `json:"paper,omitempty"`

	frame, background, foreground *image.Gray
}

// solve times the start too.
func (row *RobustRow) solve(
	ctx context.Context, s harness.Scope, o robustOptions, v video.Video,
) (lowrank.Factors, error) {
	// The last method's buffers must neither add to the peak nor be collected on this one's clock.
	runtime.GC()
	began := time.Now()
	fit, stop, err := o.fit(ctx, s, row.Method, v)
	if err != nil {
		return fit, err
	}
	row.Seconds, row.Iterations = time.Since(began).Seconds(), stop.Iterations
	row.Stop, row.Paper = stop.String(), paperRobust(*row)
	row.score(v, fit)
	middle := v.Frames / 2
	row.frame = v.Image(func(pixel int) float64 { return v.At(pixel, middle) })
	row.background, row.foreground = v.Separate(fit, middle)
	return fit, nil
}

func (o robustOptions) fit(
	ctx context.Context, s harness.Scope, method robustMethod, v video.Video,
) (_ lowrank.Factors, _ solver.Stop, err error) {
	// The paper runs to the iteration limit, so only rounding ends an ℓ1 fit sooner.
	const tolerance = 1e-12
	observe := s.Heartbeat(string(method))
	operator := lowrank.Identity{Rows: v.Pixels(), Columns: v.Frames, Threads: s.Threads}
	problem := lowrank.Problem{Operator: operator, Data: v.Data, Rank: o.rank, Curvature: 1}
	settings := lowrank.Settings{
		MaxIterations: o.iterations, Seed: s.Seed, Threads: s.Threads,
		Observe: harness.Observer[lowrank.Factors](observe),
	}
	if method != robustSquares {
		problem.Loss = solver.L1{}
		settings.Method, settings.FullStep = lowrank.ADMM, true
		settings.ResidualTolerance, settings.StepTolerance = tolerance, tolerance
		if o.paperStart {
			problem.Start = lowrank.Factors{
				U: dense.Identity(operator.Rows, o.rank, 0), V: dense.Identity(operator.Columns, o.rank, 0),
			}
		} else if problem.Start, err = lowrank.Start(ctx, problem, settings); err != nil {
			return lowrank.Factors{}, solver.Stop{}, err
		}
	}
	if method == robustLMaFit {
		return baseline.L1LMaFit{
			Operator: operator, MaxIterations: o.iterations, Tolerance: tolerance, Observe: observe,
		}.Solve(ctx, v.Data, problem.Start)
	}
	result, err := lowrank.Solve(ctx, problem, settings)
	if err != nil {
		return lowrank.Factors{}, solver.Stop{}, err
	}
	return result.Factors, result.Stop, nil
}

func (row *RobustRow) score(v video.Video, fit lowrank.Factors) {
	var misfit, size, squaredError, squaredTruth float64
	known := v.Background.U != nil
	for pixel := range v.Pixels() {
		for frame := range v.Frames {
			fitted := fit.At(pixel, frame)
			misfit, size = misfit+math.Abs(fitted-v.At(pixel, frame)), size+v.At(pixel, frame)
			if known {
				truth := v.Background.At(pixel, frame)
				squaredError, squaredTruth = squaredError+(fitted-truth)*(fitted-truth), squaredTruth+truth*truth
			}
		}
	}
	row.Objective = misfit / cmp.Or(size, 1)
	if known {
		row.BackgroundError = new(math.Sqrt(squaredError / squaredTruth))
	}
}
