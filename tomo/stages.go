package tomo

import (
	"context"
	"fmt"

	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/diagnose"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/interval"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

func (j *job) find(ctx context.Context) error { return choose.Find(ctx, j.fitter, j.rank, &j.choice) }

func (j *job) certify(ctx context.Context) error {
	return choose.Certify(ctx, j.fitter, j.rank, &j.choice)
}

// describe puts the best fit and its figures into the result.
func (j *job) describe(context.Context) (err error) {
	r, best := j.result, j.choice.Best
	r.Iterations, r.Converged, r.Stop = best.Stop.Iterations, best.Stop.Converged(), best.Stop.String()
	r.Diagnostics.History = fit.Thinned(best.History)
	r.Diagnostics.Search = appendEach(nil, j.choice.Trail(), func(t choose.Trial) RankTrial { return RankTrial(t) })
	if j.options.Method != Linear {
		r.Gap = new(j.choice.Gap)
	}
	if r.State, err = best.State(); err != nil {
		return err
	}
	return r.describe(r.State, j.options.Target)
}

func (j *job) diagnose(ctx context.Context) error {
	r := j.result
	found, err := diagnose.Run(ctx, diagnose.Subject{
		Fitter: j.fitter, Rank: j.rank, Choice: &j.choice, State: r.State, Target: j.options.Target,
		Assumptions: j.assumptions, Screening: j.screening,
	})
	r.PValue, r.Residual = found.PValue, found.Goodness.Residual
	if found.Direct != nil {
		r.DirectFidelity = &found.Direct.Value
		if j.fitter.Traits.KnownErrors {
			r.DirectFidelityStderr = &found.Direct.Stderr
		}
	}
	warning := func(w diagnose.Warning) Warning { return Warning{WarningCode(w.Code), w.Message} }
	r.Warnings = appendEach(r.Warnings, found.Warnings, warning)
	d := &r.Diagnostics
	d.Skipped = appendEach(nil, found.Skipped, warning)
	d.Sample = appendEach(nil, found.Goodness.Sample, func(c model.Comparison) Comparison { return Comparison(c) })
	d.Worst = appendEach(nil, found.Goodness.Worst, func(m model.SettingMisfit) SettingMisfit {
		return SettingMisfit{m.Setting, m.Sigmas, Comparison(m.Comparison)}
	})
	return err
}

// resample runs the bootstrap, if there is one.
func (j *job) resample(ctx context.Context) error {
	r, count := j.result, j.options.Bootstrap
	if count == 0 {
		return nil
	}
	bootstrap := interval.Bootstrap{Fitter: j.fitter, Best: j.choice.Best, Cluster: j.world, Figures: j.figuresOf}
	if err := bootstrap.Run(ctx, count, &j.replicas); err != nil {
		return err
	}
	if j.replicas.Unsettled > 0 && r.Converged {
		r.Warnings = append(r.Warnings, Warning{WarnNotConverged, fmt.Sprintf("%d of the %d bootstrap fits did not "+
			"converge, so the errors may be too small. Raise --max-iterations.", j.replicas.Unsettled, count)})
	}
	r.setErrors(j.replicas.Deviations())
	r.Bootstrap = count
	return nil
}

// appendEach turns the values of an internal package into those of this one.
func appendEach[From, To any](to []To, from []From, convert func(From) To) []To {
	for _, value := range from {
		to = append(to, convert(value))
	}
	return to
}
