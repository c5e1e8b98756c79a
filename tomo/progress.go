package tomo

import (
	"github.com/qtomo/qtomo/tomo/internal/fit"
)

// Progress describes the work in hand.
type Progress struct {
	Stage Stage
	// Rank is the number of columns being fitted.
	Rank int
	// Done counts the finished steps of the stage. Total is 0 where it is not known.
	Done, Total int
	// Loss is the objective after the latest iteration.
	Loss float64
	// Bond is that of the chain being fitted, and 0 for a dense state.
	Bond int
}

// Stage is a part of a reconstruction.
type Stage int

const (
	// Fitting counts the iterations of one fit.
	Fitting = Stage(fit.Fitting)
	// Checking covers the diagnostics that follow the fit.
	Checking = Stage(fit.Checking)
	// Resampling counts the replicas of the bootstrap.
	Resampling = Stage(fit.Resampling)
	// Starting is the search for the start of a fit.
	Starting = Stage(fit.Starting)
	// Resuming is reported once, when a checkpoint has been read.
	Resuming = Stage(fit.Resuming)
	// Sweeping counts the groups of a sweep.
	Sweeping = Stage(fit.Sweeping)
	// Inverting counts the percent of a linear inversion.
	Inverting = Stage(fit.Inverting)
	// Diagonalizing counts the percent of the eigenvectors of a dense matrix.
	Diagonalizing = Stage(fit.Diagonalizing)
)
