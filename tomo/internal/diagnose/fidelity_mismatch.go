package diagnose

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/tomo/internal/estimate"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

func (e *examination) checkFidelity(ctx context.Context) error {
	if gate := e.subject.Gate; gate != nil && gate.Direct != nil {
		e.findings.Direct = gate.Direct
		e.compareWithDirect(*e.subject.Fidelity, *gate.Direct)
	}
	target, err := amplitudesOf(e.subject.Target)
	if target == nil {
		return err
	}
	estimator, ok := e.fitter.Loss.(model.DirectEstimator)
	if !ok {
		e.skip(FidelityMismatch, "the fidelity from the data alone, which these data lack")
		return nil
	}
	direct, err := estimator.DirectFidelity(ctx, target)
	if best := estimate.Better(estimate.OfStrings(direct), e.subject.Structured); best != nil {
		e.findings.Direct = &best.Estimate
		e.compareWithDirect(*e.subject.Fidelity, best.Estimate)
	}
	return err
}

// DirectFidelity returns nil if the target is mixed, or the data do not bound the fidelity with it.
func DirectFidelity(ctx context.Context, loss model.Loss, target *density.State) (*fidelity.Estimate, error) {
	amplitudes, err := amplitudesOf(target)
	if estimator, ok := loss.(model.DirectEstimator); ok && amplitudes != nil {
		return estimator.DirectFidelity(ctx, amplitudes)
	}
	return nil, err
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

func (e *examination) compareWithDirect(fitted float64, direct fidelity.Estimate) {
	// This is about the fidelity that noise costs a fit.
	fitError := e.traits.Parameters(1) / e.traits.Curvature
	if !e.traits.KnownErrors {
		variance := e.best.ResidualVariance(e.traits)
		direct.Stderr, fitError = math.Sqrt(variance/float64(e.traits.Dim)), fitError*variance
	}
	if fitted > direct.Value {
		// That cost cannot explain a fit which reads high.
		fitError = 0
	}
	allowed := max(threshold.AlarmSigmas*math.Hypot(direct.Stderr, fitError), threshold.NegligibleMismatch)
	if direct.BoundOnly || !(math.Abs(fitted-direct.Value) > allowed) {
		return
	}
	remedy := "Quote the second, which rests on no model of the state. The state has parts that the fit lacks; " +
		"with a fixed rank or noise, try auto."
	if max(direct.Value-1, -direct.Value) > threshold.OutOfRangeSigmas*direct.Stderr {
		remedy = "No state has that fidelity, so the data hold a systematic error; " +
			"check the calibration of the settings before you quote either."
	} else if fitted < direct.Value {
		remedy = "Quote the second, which rests on no model of the state. " +
			"A fit of high rank takes noise for part of the state, which lowers its fidelity."
	}
	e.warn(FidelityMismatch, "the fit has a fidelity of %.4f, but the data alone give %.4f ± %.4f. %s",
		fitted, direct.Value, direct.Stderr, remedy)
}
