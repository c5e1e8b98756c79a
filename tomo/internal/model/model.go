// Package model says what a kind of record must offer to be fitted, and what else it may offer.
//
// A model is a [Loss]. What only some models can do is one of the optional
// interfaces in optional.go. The packages below this one hold the models themselves.
package model

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/measure"
)

// Loss is a convex function of ρ, with derivative G. Where the errors of the data
// are known, twice the loss is a χ² or a deviance. The solvers and the search see
// nothing else of a record, so another back end implements these four methods.
type Loss interface {
	Traits() Traits
	// Evaluate returns the loss. If tuneFloor is set and the model can find the
	// best floor for the columns outright, it does so and reports that floor.
	Evaluate(ctx context.Context, at Mixture, tuneFloor bool) (Misfit, error)
	// Gradient sets dst to G·V at the mixture last evaluated, up to a multiple of V. With
	// local noise Λ, it takes Λᵀ(G) for G.
	Gradient(dst *mat.CDense)
	// Ascent returns the operator tr(G·ρ)·I − G, valid until the next evaluation.
	// Its eigenvalues are the rates at which mixing in its eigenvectors lowers the loss.
	Ascent(ctx context.Context, at Mixture, entry Entry) (Hermitian, error)
}

// Entry says where a state is mixed into one with local noise.
type Entry int

const (
	// AsColumn lets it pass through the noise, as a new column does.
	AsColumn Entry = iota
	// AfterNoise adds it as it is, which reaches every state.
	AfterNoise
)

// Hermitian sets dst to a Hermitian matrix times v.
type Hermitian func(dst, v *mat.CDense)

// SubtractFrom sets dst to scale·v − dst, which turns G·v into the ascent operator's product.
func SubtractFrom(dst *mat.CDense, scale float64, v *mat.CDense) {
	cmat.Scale(-1, cmat.Data(dst))
	cmat.AddScaled(cmat.Data(dst), scale, cmat.Data(v))
}

// Misfit is one evaluation of a loss.
type Misfit struct {
	Loss, Floor float64
	// ResidualNorm and DataNorm are set where a vanishing residual ends the fit.
	ResidualNorm, DataNorm float64
	// Noise is the size of a typical eigenvalue of the ascent operator.
	Noise float64
	// FloorSlope and FloorCurvature are 0 if the floor is already at its best.
	FloorSlope, FloorCurvature float64
}

// Setup says where a model runs.
type Setup struct {
	Threads int
	// Cluster holds the processes that share the data. It is nil if this one has them all.
	Cluster *cluster.Cluster
	// Repeats says that Repeat will be called.
	Repeats bool
	// Prepared is set for the data of a gate. It has the input of each setting or row.
	Prepared [][]measure.Ket
}

// ShotRounding is the error that each shot may add to a log-likelihood.
const ShotRounding = 1e-15

// ErrOptions is wrapped by every error that reports options which are invalid, or do not suit the data.
var ErrOptions = errors.New("invalid options")

// BadOptions returns an error that wraps ErrOptions.
func BadOptions(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrOptions, fmt.Errorf(format, args...))
}

// CheckEffort refuses the options that every fit has, if they are out of range.
func CheckEffort(bootstrap, threads, maxIterations int) error {
	switch {
	case bootstrap < 0 || bootstrap == 1:
		return BadOptions("a bootstrap of %d has no spread; give at least 2 replicas, "+
			"and 100 or more for errors to quote", bootstrap)
	case threads < 0:
		return BadOptions("threads is %d, but must be at least 0", threads)
	case maxIterations < 0:
		return BadOptions("max iterations is %d, but must be at least 0", maxIterations)
	}
	return nil
}
