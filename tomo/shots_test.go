//go:build !race

package tomo

import (
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/counts"
)

// slowNoise is a model whose local noise takes too long, as that of many qubits in single shots does.
type slowNoise struct{ *counts.Model }

func (m slowNoise) Traits() model.Traits {
	t := m.Model.Traits()
	t.SlowNoise, t.PassWork = true, 1e12
	return t
}

func TestNoiseThatIsTooSlowToFitIsStillReported(t *testing.T) {
	const qubits = 9
	ghz := must(density.Named("ghz", qubits))
	for name, c := range map[string]struct {
		state *density.State
		local noise.Channel
		noise Noise
		warns bool
	}{
		"white noise":        {noisyState(qubits, 1, 0.1, 1), noise.Channel{}, NoiseAuto, false},
		"white noise on GHZ": {must(ghz.Depolarize(0.1)), noise.Channel{}, NoiseAuto, false},
		"damping":            {ghz, noise.Line(qubits, 0.04, 0, 0), NoiseAuto, true},
		"damping, asked for": {ghz, noise.Line(qubits, 0.04, 0, 0), NoiseLocal, false},
	} {
		record := simulatedCounts(t, c.state, 8000, measure.Experiment{Shots: 2, Local: c.local})
		j := must(newJob(t.Context(), record, Options{Noise: c.noise}))
		if c.noise == NoiseAuto {
			j.options.Bootstrap = 4
		} else {
			j.request.Rank = 1
		}
		j.fitter = fit.New(slowNoise{j.fitter.Loss.(*counts.Model)}, j.fitter.Options)
		for _, stage := range j.stages() {
			must(0, stage(t.Context()))
		}
		r := j.result
		about := func(w Warning) bool { return w.Code == WarnPoorFit && strings.Contains(w.Message, "--noise local") }
		skipped := func(w Warning) bool { return strings.Contains(w.Message, "local noise") }
		if slices.ContainsFunc(r.Warnings, about) != c.warns || (r.Noise == NoiseLocal) != (c.noise == NoiseLocal) ||
			slices.ContainsFunc(r.Diagnostics.Skipped, skipped) != (c.noise == NoiseAuto) {
			t.Errorf("%s: noise %s, warnings %v, skipped %v", name, r.Noise, r.Warnings, r.Diagnostics.Skipped)
		}
		span, purity := r.Intervals[KeyPurity], c.state.Purity()
		if c.noise == NoiseAuto && !c.warns && !(span[0] < purity && purity < span[1]) {
			t.Errorf("%s: the purity %.3f lies outside %v", name, purity, span)
		}
	}
}

func TestFullRankEndsAlikeFromBothStarts(t *testing.T) {
	const qubits, n = 7, 1 << 7
	record := simulatedCounts(t, noisyState(qubits, 1, 0.1, 1), 0, measure.Experiment{Shots: 1000})
	fitter, goal := fitterOf(modelOf(record, 2), Options{Threads: 2}), fit.Goal{Share: fit.FinalShare}
	inverted := must(fitter.FixedRank(t.Context(), n, goal))
	plain := must(fitter.Refine(t.Context(), model.Normalized(cmat.Identity(n, n), 0), goal))
	distance := must(density.TraceDistance(must(inverted.State()).Signal(), must(plain.State()).Signal()))
	if inverted.Loss > plain.Loss+1 || distance > 0.005 || inverted.Stop.Iterations >= plain.Stop.Iterations {
		t.Errorf("%s at %.2f, against %s at %.2f, %.4f apart",
			inverted.Stop, inverted.Loss, plain.Stop, plain.Loss, distance)
	}
}
