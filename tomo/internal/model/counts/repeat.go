package counts

import (
	"context"
	"slices"

	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// Repeat implements model.Repeater.
func (m *Model) Repeat(ctx context.Context, at model.Fitted, seed uint64, threads int) (model.Loss, error) {
	twin, err := modelOf(slices.Clone(m.settings), m.shots, m.readout,
		model.Setup{Threads: threads, Prepared: m.setup.Prepared})
	if err != nil {
		return nil, err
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
