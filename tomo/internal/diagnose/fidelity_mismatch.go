package diagnose

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

func (e *examination) checkFidelity(ctx context.Context) error {
	target, err := amplitudesOf(e.subject.Target)
	if target == nil {
		return err
	}
	fitted, err := density.Fidelity(e.subject.State, e.subject.Target)
	if err != nil {
		return err
	}
	if estimator, ok := e.fitter.Loss.(model.DirectEstimator); !ok {
		e.skip(FidelityMismatch, "the fidelity from the data alone, which these data lack")
	} else if e.findings.Direct, err = estimator.DirectFidelity(ctx, target); err != nil {
		return err
	}
	if direct := e.findings.Direct; direct != nil {
		if warned := e.compareWithDirect(fitted, *direct); warned || direct.Stderr < threshold.SharpError {
			return nil
		}
	}
	return e.compareBySetting(ctx, target, fitted)
}

// amplitudesOf returns the vector of a pure state, or nil. Only for such a target
// is the fidelity linear in ρ.
func amplitudesOf(target *density.State) (*mat.CDense, error) {
	if target == nil || target.Purity() < 1-1e-6 {
		return nil, nil
	}
	leading, _, err := cmat.Principal(target.Factor(), 1)
	if err != nil {
		return nil, err
	}
	return model.Normalized(leading, 0).Columns, nil
}

// fitError is about the fidelity that noise of unit variance costs a fit.
func (e *examination) fitError() float64 { return e.traits.Parameters(1) / e.traits.Curvature }

func (e *examination) compareWithDirect(fitted float64, direct model.Estimate) (warned bool) {
	fitError := e.fitError()
	if !e.traits.KnownErrors {
		variance := e.best.ResidualVariance(e.traits)
		direct.Stderr, fitError = math.Sqrt(variance/float64(e.traits.Dim)), fitError*variance
	}
	allowed := max(threshold.AlarmSigmas*math.Hypot(direct.Stderr, fitError), threshold.NegligibleMismatch)
	if !(math.Abs(fitted-direct.Value) > allowed) {
		return false
	}
	remedy := "Quote the second, which rests on no model. The rank of the fit is probably too low for this state."
	if max(direct.Value-1, -direct.Value) > threshold.OutOfRangeSigmas*direct.Stderr {
		remedy = "No state has that fidelity, so the data hold a systematic error; " +
			"check the calibration of the settings before you quote either."
	} else if fitted < direct.Value {
		remedy = "Quote the second, which rests on no model. " +
			"A fit of high rank takes noise for part of the state, which lowers its fidelity."
	}
	e.warn(FidelityMismatch, "the fit has a fidelity of %.4f, but the data alone give %.4f ± %.4f. %s",
		fitted, direct.Value, direct.Stderr, remedy)
	return true
}

// compareBySetting catches a fit that flatters where the settings are too few for
// the direct fidelity to show it.
func (e *examination) compareBySetting(ctx context.Context, target *mat.CDense, fitted float64) error {
	comparer, ok := e.fitter.Loss.(model.SettingComparer)
	fewRandom := e.design != nil && e.design.Random && e.design.Span < float64(e.traits.Dim)*float64(e.traits.Dim)
	if !ok || !fewRandom || !e.fitter.Options.Method.FitsRank() || !e.best.Stop.Converged() {
		return nil
	}
	excess, err := comparer.FidelityExcess(ctx, target, e.best.Mixture)
	allowed := max(threshold.AlarmSigmas*math.Hypot(excess.Stderr, e.fitError()), threshold.NegligibleExcess)
	if err == nil && excess.Value > allowed {
		e.warn(FidelityMismatch, "the fit has a fidelity of %.4f, but setting by setting the counts resemble the "+
			"target less than the fit does, by about %.2g. The state has weak parts that these shots cannot resolve, "+
			"so the fitted fidelity and purity are upper estimates. Take more shots, or more settings for a sharper "+
			"direct fidelity.", fitted, excess.Value)
	}
	return err
}
