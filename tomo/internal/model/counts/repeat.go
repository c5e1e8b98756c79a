package counts

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/internal/linalg/amplitude"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// Repeat implements model.Repeater.
func (m *Model) Repeat(ctx context.Context, at model.Fitted, seed uint64, threads int) (model.Loss, error) {
	twin, err := modelOf(slices.Clone(m.settings), m.shots, m.readout,
		model.Setup{Threads: threads, Prepared: m.setup.Prepared})
	if err != nil {
		return nil, err
	}
	if m.shotWork > 0 && at.Noise.Active() == 0 {
		return twin, twin.drawShots(ctx, at.Mixture, seed)
	}
	histograms := make([]sample.Histogram, threads)
	err = twin.predict(ctx, at.Mixture, func(worker, k int, p []float64) {
		setting := &twin.settings[k]
		setting.Outcomes, setting.Counts = histograms[worker].Draw(sample.Stream(seed, k), p, int64(twin.shots[k]))
	})
	if m.readout.isNoisy() {
		twin.readout = newReadout(Recalibrated(m.readout.errors, sample.Stream(seed, len(m.settings))))
	}
	return twin, err
}

// drawShots replaces the counts shot by shot. Each shot comes from the floor, or from one column.
func (m *Model) drawShots(ctx context.Context, at model.Mixture, seed uint64) error {
	_, rank := at.Columns.Dims()
	columns, weights := make([]*mat.CDense, rank), make([]float64, rank, rank+1)
	for j := range columns {
		columns[j] = cmat.Columns(at.Columns, j, j+1)
		weights[j] = (1 - at.Floor) * cmat.RealDot(cmat.Data(columns[j]), cmat.Data(columns[j]))
	}
	rng := sample.Stream(seed, 0)
	source, shots := distuv.NewCategorical(append(weights, at.Floor), rng), make([][]amplitude.Shot, rank+1)
	for k, count := range m.shots {
		for range int(count) {
			j := int(source.Rand())
			// This outcome stays only under the floor.
			shots[j] = append(shots[j], amplitude.Shot{Setting: k, Outcome: rng.Uint32N(uint32(m.operator.Dim))})
		}
	}
	for j, column := range columns {
		chances := make([]float64, len(shots[j]))
		for i := range chances {
			chances[i] = rng.Float64()
		}
		amplitude.Draw(ctx, m.operator.Bases, shots[j], chances, column, m.setup.Threads)
	}
	seen := make([][]uint32, len(m.settings))
	for _, shot := range slices.Concat(shots...) {
		seen[shot.Setting] = append(seen[shot.Setting], shot.Outcome)
	}
	for k, outcomes := range seen {
		slices.Sort(outcomes)
		s := measure.Setting{Basis: m.settings[k].Basis, Outcomes: outcomes[:0]}
		for _, outcome := range outcomes {
			if len(s.Outcomes) == 0 || outcome != s.Outcomes[len(s.Outcomes)-1] {
				s.Outcomes, s.Counts = append(s.Outcomes, outcome), append(s.Counts, 0)
			}
			s.Counts[len(s.Counts)-1]++
		}
		m.settings[k] = s
	}
	return ctx.Err()
}
