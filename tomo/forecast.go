package tomo

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/qtomo/qtomo/internal/stats/deviance"
	"github.com/qtomo/qtomo/pauli"
)

// forecast describes the data that a state would give.
type forecast struct {
	// Moments are those of twice the loss. They are zero where the data have no statistics.
	deviance.Moments
	// scrambled says that the state spreads over the outcomes as a random one
	// does, so that no single measurement holds much of what is known of it.
	scrambled bool
	// residual is the relative residual of expectation values.
	residual float64
	sample   []Comparison
	worst    []SettingMisfit
	// stray is the misfit of the worst setting of counts in standard deviations, or
	// 0 if chance explains it. The sum over many settings can hide such a one.
	stray float64
}

// forecast returns that of a fit, which it computes only once.
func (f *fitter) forecast(ctx context.Context, of *fit) (forecast, error) {
	if of.expected == nil {
		expected, err := f.model.forecast(ctx, of)
		if err != nil {
			return expected, err
		}
		of.expected = &expected
	}
	return *of.expected, nil
}

const maxSample, maxWorst = 2000, 5

// nominate keeps the worst settings, and among equals the earliest. name is
// called only for a setting that is kept.
func (f *forecast) nominate(sigmas float64, c Comparison, name func() string) {
	at := len(f.worst)
	for at > 0 && sigmas > f.worst[at-1].Sigmas {
		at--
	}
	if at < maxWorst && !math.IsInf(sigmas, 0) && !math.IsNaN(sigmas) {
		f.worst = slices.Insert(f.worst, at, SettingMisfit{Setting: name(), Sigmas: sigmas, Comparison: c})
		f.worst = f.worst[:min(len(f.worst), maxWorst)]
	}
}

// sampleStride is odd, so that a sample reaches every outcome of the settings.
func sampleStride(count int) int { return (count+maxSample-1)/maxSample | 1 }

func settingName(basis pauli.Basis, letters string, index int) string {
	if _, ok := basis.Letters(); ok {
		return letters
	}
	return "#" + strconv.Itoa(index)
}

// fittedParameters counts those that the fit really used. Without a floor it
// presses against the boundary of all states, which holds back a column that is
// no heavier than the noise: that column absorbs only part of its share.
func (f *fitter) fittedParameters(m mixture, shares []float64, d design) float64 {
	faded, floor := 1e-6, m.floor
	if !f.options.Method.fitsRank() {
		// Frank-Wolfe leaves spurious weight for as long as its cost stays within the gap.
		if faded = max(faded, f.gap/math.Sqrt(float64(f.dim)*f.curvature)); floor < faded {
			floor = 0
		}
	}
	noise, rank, free := math.Sqrt(float64(f.dim)/f.curvature), 0, 0.0
	for _, share := range shares {
		if share*(1-m.floor) > faded {
			rank, free = rank+1, free+share/(share+noise)
		}
	}
	count := parameters(f.dim, rank)
	if floor == 0 {
		count = float64(rank*rank-1) + 2*float64(f.dim-rank)*free
	}
	return min(count, d.span-1) + f.nuisances
}
