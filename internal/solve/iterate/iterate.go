// Package iterate holds what every solver does around its steps: it checks the
// loss, leaves out the values without weight, and keeps the history of the
// iterations and the reason that they ended.
package iterate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/qtomo/qtomo/solver"
)

// Record stamps the present iteration with the time since began, and appends it to the history.
func Record(present *solver.Iteration, history *[]solver.Iteration, began time.Time) error {
	if sum := present.Loss + present.Residual; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return solver.ErrNotFinite
	}
	present.Elapsed = time.Since(began)
	*history = append(*history, *present)
	return nil
}

// Report records the present iteration, and shows it with the iterate x to observe, which may be nil.
func Report[X any](
	present *solver.Iteration, history *[]solver.Iteration, began time.Time,
	observe func(solver.Iteration, X) error, x X,
) error {
	if err := Record(present, history, began); err != nil || observe == nil {
		return err
	}
	return observe(*present, x)
}

// Below returns the stop for a value that a rule watches, and whether it has fallen to the threshold.
func Below(reason solver.Reason, value, threshold float64) (solver.Stop, bool) {
	return solver.Stop{Reason: reason, Value: value, Threshold: threshold}, value <= threshold
}

// Stalled explains a linesearch that found no step: the decrease that the slope
// predicted may be within a tolerance, or simply lost in the rounding of the loss.
// A slope that rises predicts no decrease.
func Stalled(loss, slope, tolerance float64) solver.Stop {
	const rounding = 1e-9
	if stop, done := Below(solver.SmallDecrease, -slope, max(tolerance, rounding*math.Abs(loss))); done && slope <= 0 {
		return stop
	}
	return solver.Stop{Reason: solver.NoDescent}
}

// SearchError classifies the error of an eigenvalue search, which fails only if
// the context ends or the operator returns what is not finite.
func SearchError(ctx context.Context, err error) error {
	if errors.Is(err, ctx.Err()) {
		return err
	}
	return fmt.Errorf("%w: %w", solver.ErrNotFinite, err)
}

// Run calls a solver's loop. It completes the stop with the index of the last
// iteration, and turns solver.ErrHalt into a reason.
func Run(present *solver.Iteration, loop func() (solver.Stop, error)) (solver.Stop, error) {
	stop, err := loop()
	if errors.Is(err, solver.ErrHalt) {
		stop, err = solver.Stop{Reason: solver.Halted}, nil
	}
	stop.Iterations = present.Index
	return stop, err
}
