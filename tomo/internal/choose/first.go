package choose

import (
	"context"

	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// firstFit fits a rank under white noise.
func (s search) firstFit(ctx context.Context, rank int) (err error) {
	state, goal := s.state, fit.Goal{Share: fit.FinalShare}
	if rank == s.fitter.Traits.Dim && s.fitter.Effort.Thorough() {
		goal.Share = fit.ProofShare
	}
	if state.Best == nil {
		if err := s.fitter.Effort.CheckMemory(rank); err != nil {
			return err
		}
		if state.Best, err = s.fitter.FixedRank(ctx, rank, goal); err != nil {
			return err
		}
		state.Last, s.fitter.Journal.Current = state.Best, nil
	}
	if state.Annealed {
		return nil
	}
	if err := s.leaveWalls(ctx, goal); err != nil {
		return err
	}
	state.Last, state.Annealed = state.Best, true
	if rank == 1 {
		state.FirstLoss = &state.Best.Loss
	}
	if s.request.Rank == Auto {
		s.note(state.Best)
	}
	if s.request == (Request{Rank: Auto, Noise: AnyNoise}) {
		state.First = state.Best
	}
	return s.stepDone()
}

// leaveWalls fits a sparse state again by annealing, and keeps the better fit. More than
// a few columns leave no outcome impossible, and so meet no walls.
func (s search) leaveWalls(ctx context.Context, goal fit.Goal) error {
	const mostColumns = 3
	first := s.state.Best
	if s.fitter.Options.Method != fit.GN || first.Rank() > min(mostColumns, s.fitter.Traits.Dim-1) {
		return nil
	}
	if peaked, err := s.isPeaked(ctx, first); !peaked {
		return err
	}
	annealed, err := s.fitter.Anneal(ctx, first.Mixture, goal)
	if err == nil && annealed.Stop.Converged() && s.criterion.Gain(first, annealed) > threshold.SameLoss {
		s.state.Best = annealed
	}
	return err
}

// isPeaked reports whether a fit to noisy data makes some outcomes far likelier than others.
func (s search) isPeaked(ctx context.Context, f *fit.Fit) (bool, error) {
	if !s.fitter.Traits.KnownErrors || !f.Stop.Converged() {
		return false, nil
	}
	goodness, err := f.Goodness(ctx, s.fitter.Loss)
	return err == nil && !goodness.Scrambled, err
}
