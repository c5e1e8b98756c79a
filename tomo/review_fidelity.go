package tomo

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// One sound fit in a thousand is this many errors from the data's own fidelity.
const mismatchSigmas = 3.3

func (r *review) checkFidelity(ctx context.Context) error {
	target, err := amplitudesOf(r.options.Target)
	if target == nil {
		return err
	}
	direct, err := r.model.direct(ctx, target)
	if err != nil {
		return err
	}
	if direct != nil {
		r.compareWithDirect(direct)
	}
	const sharp = 0.005
	if r.result.Warns(WarnFidelityMismatch) || direct != nil && direct.stderr < sharp {
		return nil
	}
	return r.compareBySetting(ctx, target)
}

// fitError is about the fidelity that noise of unit variance costs a fit.
func (r *review) fitError() float64 { return parameters(r.dim, 1) / r.curvature }

func (r *review) compareWithDirect(direct *estimate) {
	r.result.DirectFidelity = &direct.value
	fitError := r.fitError()
	if r.knownErrors {
		r.result.DirectFidelityStderr = &direct.stderr
	} else {
		variance := 2 * r.best.loss / max(1, r.observations-parameters(r.dim, r.best.rank()))
		direct.stderr, fitError = math.Sqrt(variance/float64(r.dim)), fitError*variance
	}
	// A difference in the fourth digit misleads nobody.
	const negligible = 1e-3
	if fitted := *r.result.Fidelity; math.Abs(fitted-direct.value) > max(mismatchSigmas*math.Hypot(direct.stderr, fitError), negligible) {
		remedy := "Quote the second, which rests on no model. The rank of the fit is probably too low for this state."
		if outside := max(direct.value-1, -direct.value); outside > 2*direct.stderr {
			remedy = "No state has that fidelity, so the data hold a systematic error; check the calibration of the settings before you quote either."
		} else if fitted < direct.value {
			remedy = "Quote the second, which rests on no model. A fit of high rank takes noise for part of the state, which lowers its fidelity."
		}
		r.result.warn(WarnFidelityMismatch, "the fit has a fidelity of %.4f, but the data alone give %.4f ± %.4f. %s", fitted, direct.value, direct.stderr, remedy)
	}
}

// compareBySetting catches a fit that flatters where the settings are too few for
// the direct fidelity to show it.
func (r *review) compareBySetting(ctx context.Context, target *mat.CDense) error {
	counts, ok := r.model.(*countsModel)
	if !ok || !r.design.random || !r.options.Method.fitsRank() || !r.result.Converged || r.design.span >= float64(r.dim)*float64(r.dim) {
		return nil
	}
	excess, err := counts.shadowExcess(ctx, target, r.best.mixture)
	const negligible = 0.01
	if err == nil && excess.value > max(mismatchSigmas*math.Hypot(excess.stderr, r.fitError()), negligible) {
		r.result.warn(WarnFidelityMismatch, "the fit has a fidelity of %.4f, but setting by setting the counts resemble the target less than the fit does, by about %.2g. The state has weak parts that these shots cannot resolve, so the fitted fidelity and purity are upper estimates. Take more shots, or more settings for a sharper direct fidelity.", *r.result.Fidelity, excess.value)
	}
	return err
}
