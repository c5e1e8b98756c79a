package diagnose

import (
	"cmp"
	"context"
	"math"

	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// checkScreening warns where the values that were set aside are too many to be
// accidents, by their number or by their part in the state.
func (e *examination) checkScreening(context.Context) error {
	s := e.subject.Screening
	if s == nil || len(s.Aside) == 0 {
		return nil
	}
	var predicted, measured float64
	for _, value := range s.Aside {
		predicted += value.Predicted * value.Predicted
		measured += value.Measured * value.Measured
	}
	switch all := len(s.Aside) + len(s.Kept.Values); {
	case float64(len(s.Aside)) > threshold.MostSetAside*float64(all):
		e.warn(PoorFit, "%d of the %d values were set aside, which is too many to be accidents. "+
			"Look for wrong labels or signs.", len(s.Aside), all)
	case predicted > threshold.MostWeightSetAside*(predicted+s.KeptWeight),
		e.best.Floor > 0.5 && measured > s.KeptWeight:
		e.warn(PoorFit, "the %d values that were set aside may be sound, since they hold much of what the data "+
			"say of the state. Compare with a fit without --loss l1.", len(s.Aside))
	}
	return nil
}

func (e *examination) checkFit(context.Context) error {
	method, goodness, choice := e.fitter.Options.Method, e.findings.Goodness, e.subject.Choice
	if _, ok := e.fitter.Loss.(model.Tester); !ok {
		e.skip(PoorFit, "the test of fit, which these data lack")
	}
	if choice.WiderSkipped {
		e.skip(PoorFit, "a fit with one more column, to save time or memory")
	}
	if choice.NoiseSkipped {
		e.skip(PoorFit, "a fit with local noise, which is slow for single shots")
	}
	if method == fit.Linear {
		// Its misfit says more of the method than of the data.
		return nil
	}
	loss := e.best.Loss
	if !method.FitsRank() {
		// Frank-Wolfe stops early, and the best state may be this much better.
		loss -= choice.Gap
	}
	suspects := cmp.Or(goodness.Suspects, "drift, miscalibrated settings, wrong labels or errors that are too small")
	remedy := "Look for " + suspects + "; stated errors leave these out."
	if e.subject.Request.Rank != choose.Auto && e.best.Rank() < e.traits.Dim-1 {
		remedy = "The rank is probably too low, which overstates purity and fidelity; use --rank auto."
	}
	p, ok := goodness.PValue(2*loss, e.usedParameters())
	if ok {
		e.findings.PValue = &p
	}
	switch converged := e.best.Stop.Converged(); {
	case choice.NoiseShows:
		e.warn(PoorFit, "the data show errors on single qubits, which this fit leaves out, so its purity and fidelity "+
			"may read high. With so many settings of few shots, fitting them can take hours; "+
			"--noise local does it all the same.%s", e.chainHint())
	case ok && p < threshold.Alarm && converged:
		e.warn(PoorFit, "the data stray from the fitted state by more than their noise (p ≤ %.1g). %s",
			max(p, 1e-300), remedy)
	case goodness.Outlier > 0 && converged && method.FitsRank():
		e.warn(PoorFit, "setting %s strays from the fitted state by %.0f standard deviations, "+
			"though the others fit. %s", goodness.Worst[0].Setting, goodness.Outlier, remedy)
	case choice.Underfit:
		e.warn(PoorFit, "rank %d fits the data far better than rank %d. %s", e.best.Rank()+1, e.best.Rank(), remedy)
	}
	return nil
}

// usedParameters counts those that the fit really used. Without a floor it
// presses against the boundary of all states, which holds back a column that is
// no heavier than the noise: that column absorbs only part of its share.
func (e *examination) usedParameters() float64 {
	dim, faded, floor := float64(e.traits.Dim), 1e-6, e.best.Floor
	if !e.fitter.Options.Method.FitsRank() {
		// Frank-Wolfe leaves spurious weight for as long as its cost stays within the gap.
		faded = max(faded, e.subject.Choice.Gap/math.Sqrt(dim*e.traits.Curvature))
		if floor < faded {
			floor = 0
		}
	}
	noise, rank, free := math.Sqrt(dim/e.traits.Curvature), 0, 0.0
	for _, share := range e.shares {
		if share*(1-e.best.Floor) > faded {
			rank++
			free += share / (share + noise)
		}
	}
	count := e.traits.Parameters(rank)
	if floor == 0 {
		count = float64(rank*rank-1) + 2*float64(e.traits.Dim-rank)*free
	}
	count += float64(e.best.Noise.Active())
	if e.best.Sparse {
		count = min(count, e.best.Parameters())
	}
	if e.design != nil {
		count = min(count, e.design.Span-1)
	}
	return count + e.traits.Nuisances
}
