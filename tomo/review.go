package tomo

import (
	"context"

	"github.com/qtomo/qtomo/measure"
)

// review is the examination of a finished fit. Each check adds its figures and
// its warnings to the result.
type review struct {
	*fitter
	assumptions []string
	result      *Result

	// shares are the weights of the fit's orthogonal columns.
	shares   []float64
	design   design
	expected forecast
}

// newReview notes what was measured.
func newReview(f *fitter, record measure.Record) *review {
	r := &Result{Summary: Summary{QubitLabels: record.Source().QubitLabels, Method: f.options.Method, Warnings: []Warning{}}}
	if len(r.QubitLabels) == 0 {
		r.QubitLabels = positions(record.Qubits())
	}
	switch data := record.(type) {
	case *measure.Counts:
		r.Settings, r.Shots = len(data.Settings), data.Shots()
		r.Diagnostics.Data, r.Diagnostics.Readout = CountsData, data.Readout != nil
	case *measure.Projections:
		r.Settings, r.Shots, r.Diagnostics.Data = len(data.Rows), data.Shots(), ProjectionsData
	case *measure.Expectations:
		if r.Settings, r.Diagnostics.Data = len(data.Values), ValuesData; f.knownErrors {
			r.Diagnostics.Data = WeightedValuesData
		}
	}
	return &review{fitter: f, assumptions: record.Source().Assumptions, result: r}
}

func (r *review) summarize() (err error) {
	result, stop := r.result, r.best.stop
	result.Iterations, result.Converged, result.Stop = stop.Iterations, stop.Converged(), stop.String()
	result.Diagnostics.History = thinned(r.best.history)
	if result.State, err = r.best.state(); err != nil {
		return err
	}
	return result.describe(result.State, r.options.Target)
}

func (r *review) run(ctx context.Context) (err error) {
	if err := r.summarize(); err != nil {
		return err
	}
	r.report(Progress{Stage: Checking, Rank: r.best.rank()})
	if _, r.shares, err = r.best.diagonalized(); err != nil {
		return err
	}
	if r.design, err = r.model.design(); err != nil {
		return err
	}
	if r.expected, err = r.forecast(ctx, r.best); err != nil {
		return err
	}
	r.result.Diagnostics.Search, r.result.Diagnostics.Sample, r.result.Diagnostics.Worst = r.trail(), r.expected.sample, r.expected.worst
	for _, check := range []func(context.Context) error{r.checkSolver, r.checkStatistics, r.checkScreening, r.checkFit, r.checkOrder, r.checkCompleteness, r.checkFidelity} {
		if err := check(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *review) checkSolver(context.Context) error {
	for _, assumption := range r.assumptions {
		r.result.warn(WarnAssumed, "%s", assumption)
	}
	if !r.result.Converged {
		r.result.warn(WarnNotConverged, "the solver %s. Do not quote this state; raise --max-iterations, or try another --seed or --rank.", r.best.stop)
	}
	if r.limit != "" {
		r.result.warn(WarnRankLimit, "the fit still improved at rank %d, but %s. The state may be more mixed than it appears; give a higher --rank, or --rank full.", r.result.Rank, r.limit)
	}
	if r.options.Method != Linear {
		r.result.Gap = &r.gap
	}
	return nil
}

func (r *review) checkStatistics(context.Context) error {
	if _, ok := r.model.(*valuesModel); !ok {
		if r.expected.Cells == 0 {
			r.result.warn(WarnNoStatistics, "the counts are not whole numbers, so they may be rates or averages. There is no goodness of fit, and the rank and the errors hold only if they are numbers of events. Give the raw counts with their times.")
		}
		return nil
	}
	residual := r.expected.residual
	r.result.Residual = &residual
	if !r.knownErrors && !r.best.exact && r.result.Converged {
		r.result.warn(WarnNoStatistics, "the values have no errors and leave a relative residual of %.2g, so noise cannot be told from a wrong model. Add a stderr or a shots column.", residual)
	}
	return nil
}

// checkScreening warns where the values that were set aside are too many to be
// accidents, by their number or by their part in the state.
func (r *review) checkScreening(context.Context) error {
	aside := r.result.SetAside
	if len(aside) == 0 {
		return nil
	}
	const mostValues, mostWeight = 0.2, 1.0 / 3
	var predicted, measured float64
	for _, value := range aside {
		predicted, measured = predicted+value.Predicted*value.Predicted, measured+value.Measured*value.Measured
	}
	norm := r.model.(*valuesModel).dataNorm
	kept := norm * norm
	switch {
	case float64(len(aside)) > mostValues*float64(r.result.Settings):
		r.result.warn(WarnPoorFit, "%d of the %d values were set aside, which is too many to be accidents. Look for wrong labels or signs.", len(aside), r.result.Settings)
	case predicted > mostWeight*(predicted+kept), r.best.floor > 0.5 && measured > kept:
		r.result.warn(WarnPoorFit, "the %d values that were set aside may be sound, since they hold much of what the data say of the state. Compare with a fit without --loss l1.", len(aside))
	}
	return nil
}

// alarm is the p-value below which a fit is poor. One sound fit in a thousand gets there.
const alarm = 1e-3

func (r *review) checkFit(context.Context) error {
	if r.options.Method == Linear {
		// Its misfit says more of the method than of the data.
		return nil
	}
	loss := r.best.loss
	if !r.options.Method.fitsRank() {
		// Frank-Wolfe stops early, and the best state may be this much better.
		loss -= r.gap
	}
	remedy := "Look for drift, miscalibrated settings, wrong labels or errors that are too small; stated errors leave these out."
	if counts, ok := r.model.(*countsModel); ok && counts.readout == nil {
		remedy = "Look for readout errors (--readout), drift or wrong labels; stated errors leave these out."
	}
	if r.options.Rank > 0 && r.best.rank() < r.dim-1 {
		remedy = "The rank is probably too low, which overstates purity and fidelity; use --rank auto."
	}
	p, ok := r.expected.PValue(2*loss, r.fittedParameters(r.best.mixture, r.shares, r.design))
	if ok {
		r.result.PValue = &p
	}
	switch {
	case ok && p < alarm && r.result.Converged:
		r.result.warn(WarnPoorFit, "the data stray from the fitted state by more than their noise (p ≤ %.1g). %s", max(p, 1e-300), remedy)
	case r.expected.stray > 0 && r.result.Converged && r.options.Method.fitsRank():
		r.result.warn(WarnPoorFit, "setting %s strays from the fitted state by %.0f standard deviations, though the others fit. %s", r.expected.worst[0].Setting, r.expected.stray, remedy)
	case r.underfit:
		r.result.warn(WarnPoorFit, "rank %d fits the data far better than rank %d. %s", r.best.rank()+1, r.best.rank(), remedy)
	}
	return nil
}

// checkOrder costs another fit, so it needs a suspicion. Reversed outcomes fit
// no state well or, where the settings are few, look like a very mixed one.
func (r *review) checkOrder(ctx context.Context) error {
	counts, ok := r.model.(*countsModel)
	if !ok || r.dim == 2 || !r.result.Converged || !r.determines(1) {
		return nil
	}
	if p := r.result.PValue; p != nil && *p > 10*alarm && r.result.Purity > 0.5 && !r.underfit && r.expected.stray == 0 {
		return nil
	}
	gain, err := r.reversedGain(ctx, counts)
	if gain > 0 {
		r.result.warn(WarnReversedOutcomes, "the counts fit far better with each outcome read from right to left: the log-likelihood gains %.0f. Outcomes and bases seem to list the qubits in opposite orders; add --reverse-outcomes, or remove it if it was given.", gain)
	}
	return err
}

func (r *review) checkCompleteness(ctx context.Context) error {
	doubt, err := r.doubt(ctx, r.best, r.shares, r.design, r.expected.scrambled)
	if doubt != "" {
		r.result.warn(WarnIncomplete, "%s", doubt)
	}
	return err
}
