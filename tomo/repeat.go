package tomo

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/measure"
)

// Each repeat builds a model of its own before it computes anything, so that
// replicas can be drawn side by side.

func (m *valuesModel) repeat(_ context.Context, at *fit, seed uint64, threads int) (model, error) {
	all := m.whole
	all.data = make([]float64, len(all.data))
	twin, err := valuesModelOf(all, setup{threads: threads})
	if err != nil {
		return nil, err
	}
	twin.operator.Forward(twin.data, at.factor())
	// Without stated errors, the residual shows how large they are.
	stderr := math.Sqrt(2 * at.loss / max(1, m.facts.observations-parameters(m.facts.dim, at.rank())))
	rng := sample.Stream(seed, 0)
	for k := range twin.data {
		if m.facts.knownErrors {
			stderr = 1 / math.Sqrt(all.loss.Weights[k])
		}
		twin.data[k] += stderr * rng.NormFloat64()
	}
	twin.dataNorm = floats.Norm(twin.data, 2)
	return twin, nil
}

func (m *countsModel) repeat(ctx context.Context, at *fit, seed uint64, threads int) (model, error) {
	twin, err := countsModelOf(slices.Clone(m.settings), m.shots, m.readout, setup{threads: threads})
	if err != nil {
		return nil, err
	}
	histograms := make([]sample.Histogram, threads)
	err = twin.predict(ctx, at.mixture, func(worker, k int, p []float64) {
		twin.settings[k].Outcomes, twin.settings[k].Counts = histograms[worker].Draw(sample.Stream(seed, k), p, int64(twin.shots[k]))
	})
	if m.readout.isNoisy() {
		twin.readout = m.readout.recalibrated(sample.Stream(seed, len(m.settings)))
	}
	return twin, err
}

func (m *projectionsModel) repeat(ctx context.Context, at *fit, seed uint64, threads int) (model, error) {
	twin, err := newProjectionsModel(&measure.Projections{Rows: slices.Clone(m.rows)}, threads)
	if err != nil {
		return nil, err
	}
	if _, err := twin.evaluate(ctx, at.mixture, false); err != nil {
		return nil, err
	}
	// An experiment without any event would not have been fitted.
	rng := sample.Stream(seed, 0)
	for twin.total = 0; twin.total == 0; {
		for k, mean := range twin.mean {
			if twin.rows[k].Count = 0; mean > 0 {
				twin.rows[k].Count = distuv.Poisson{Lambda: max(mean, mean/m.total), Src: rng}.Rand()
			}
			twin.total += twin.rows[k].Count
		}
	}
	return twin, nil
}
