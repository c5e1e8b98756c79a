package model

import (
	"math"
	"slices"

	"github.com/qtomo/qtomo/internal/stats/deviance"
)

// GoodnessOfFit compares the data with those that a state would give.
type GoodnessOfFit struct {
	// Moments are those of twice the loss, if the state is true. They are zero where the data have no statistics.
	deviance.Moments
	// Scrambled says that the state spreads over the outcomes as a random one
	// does, so that no single measurement holds much of what is known of it.
	Scrambled bool
	// Residual is the relative residual of a least-squares fit, and nil for any other.
	Residual *float64
	Sample   []Comparison
	Worst    []SettingMisfit
	// Outlier is the misfit of the worst setting in standard deviations, or 0 if
	// chance explains it. The sum over many settings can hide such a one.
	Outlier float64
	// Suspects lists the usual causes of a poor fit, if they are particular to these data.
	Suspects string
}

// Comparison is a measured number and the fit's prediction of it.
type Comparison struct{ Measured, Predicted float64 }

// SettingMisfit is a setting, with the number in it that the fit misses most.
type SettingMisfit struct {
	Setting string
	Sigmas  float64
	Comparison
}

const maxSample, maxWorst = 2000, 5

// Nominate keeps the worst settings, and among equals the earliest. name is
// called only for a setting that is kept.
func (g *GoodnessOfFit) Nominate(sigmas float64, c Comparison, name func() string) {
	at := len(g.Worst)
	for at > 0 && sigmas > g.Worst[at-1].Sigmas {
		at--
	}
	if at < maxWorst && !math.IsInf(sigmas, 0) && !math.IsNaN(sigmas) {
		g.Worst = slices.Insert(g.Worst, at, SettingMisfit{Setting: name(), Sigmas: sigmas, Comparison: c})
		g.Worst = g.Worst[:min(len(g.Worst), maxWorst)]
	}
}

// SampleStride is the step between the numbers of a Sample. It is odd, so that a
// sample reaches every outcome of the settings.
func SampleStride(count int) int { return (count+maxSample-1)/maxSample | 1 }
