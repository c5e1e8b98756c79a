// Package fit runs one fit of a model: its start, its parametrization and its solver.
package fit

import (
	"context"
	"slices"

	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// Fit is a state that a solver reached.
type Fit struct {
	model.Fitted
	Stop    solver.Stop
	History []solver.Iteration
	// goodness is nil until it is asked for.
	goodness *model.GoodnessOfFit
}

// Goodness tests the fit against the model that it came from, only once. It returns
// the zero value if the model has no test.
func (f *Fit) Goodness(ctx context.Context, loss model.Loss) (model.GoodnessOfFit, error) {
	tester, ok := loss.(model.Tester)
	if !ok {
		return model.GoodnessOfFit{}, nil
	}
	if f.goodness == nil {
		goodness, err := tester.TestFit(ctx, f.Fitted)
		if err != nil {
			return goodness, err
		}
		f.goodness = &goodness
	}
	return *f.goodness, nil
}

// Residual returns the relative residual of a fit of values without errors, or else 0.
func (f *Fit) Residual() float64 {
	if len(f.History) == 0 {
		return 0
	}
	return f.History[len(f.History)-1].Residual
}

// After puts the history of an earlier fit, which may be nil, before that of f, and returns f.
func (f *Fit) After(earlier *Fit) *Fit {
	if earlier == nil || len(earlier.History) == 0 {
		return f
	}
	last, later := earlier.History[len(earlier.History)-1], f.History[1:]
	for i := range later {
		later[i].Index += last.Index
		later[i].Evaluations += last.Evaluations
		later[i].Elapsed += last.Elapsed
	}
	f.History = slices.Concat(earlier.History, later)
	f.Stop.Iterations += earlier.Stop.Iterations
	return f
}

// Thinned keeps the start of a history whole, its end, and a geometric sample between.
func Thinned(history []solver.Iteration) (kept []solver.Iteration) {
	const ratio = 50
	for i := 0; i < len(history)-1; i += 1 + i/ratio {
		kept = append(kept, history[i])
	}
	return append(kept, history[max(0, len(history)-1):]...)
}
