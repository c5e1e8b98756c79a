package model

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
)

// A method that needs one of these refuses a model that lacks it. A check that
// concerns all data says in the result that it was skipped.

// Convex is a model that Frank-Wolfe can fit.
type Convex interface {
	// Convex returns the loss as a function of all predictions at once.
	Convex() frankwolfe.Problem
}

// Inverter is a model that has a linear inversion.
type Inverter interface {
	// Invert returns a multiple of the Bloch tensor that linear inversion gives.
	// If that takes long, it tells report now and then what percentage is done.
	Invert(ctx context.Context, report func(percent int)) ([]float64, error)
}

// Repeater is a model that a bootstrap can resample.
type Repeater interface {
	// Repeat returns the model of a simulated repetition of the experiment. Calls may run side by side.
	Repeat(ctx context.Context, at Fitted, seed uint64, threads int) (Loss, error)
}

// Tester is a model with a test of fit.
type Tester interface {
	TestFit(ctx context.Context, at Fitted) (GoodnessOfFit, error)
}

// Designer is a model that knows what its measurements can reveal.
type Designer interface {
	Design() (Design, error)
}

// Design is what a choice of measurements can reveal, whatever their results.
type Design struct {
	// Span is the number of independent operators measured, the identity included.
	Span float64
	// Shots is +Inf where it is not known.
	Shots float64
	// Random says that the measurements look as if drawn without bias.
	Random bool
	// SingleStrings says that each measurement sees one Pauli string, so that all may miss a sparse state.
	SingleStrings bool
}

// DirectEstimator is a model that can estimate a fidelity with no fit.
type DirectEstimator interface {
	// DirectFidelity estimates ⟨ψ|ρ|ψ⟩, or returns nil if the data do not bound it.
	DirectFidelity(ctx context.Context, target *mat.CDense) (*fidelity.Estimate, error)
}

// NoiseFitter is a model that takes mixtures with local noise, of the kind that its traits name.
type NoiseFitter interface {
	// NoiseQuadratic expands the loss in the floor and the noise, with or without the terms of pairs.
	NoiseQuadratic(ctx context.Context, at Mixture, pairs bool) (noise.Quadratic, error)
}

// Reverser is a model whose outcomes may have been written in the opposite order.
type Reverser interface {
	Reversed() (Loss, error)
}

// ReadoutReverser is a model whose readout errors may have been listed in the opposite order.
type ReadoutReverser interface {
	// ReversedReadout returns nil if that would change nothing.
	ReversedReadout() (Loss, error)
}

// SymmetryFinder is a model whose data may be blind to some Pauli strings acting on the state.
type SymmetryFinder interface {
	// Symmetries returns generators of those strings.
	Symmetries(at Fitted) ([]pauli.String, error)
}
