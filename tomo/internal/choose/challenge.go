package choose

import (
	"context"

	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// Heavy local noise can pass for a mixture of distinct states, and no added column then leads out of
// it. So the winner with local noise must hold its place against a search that adds columns first.

// challenge sets the best fit aside, and returns to rank 1 under white noise. An
// economical search does so only if that fit is poor.
func (s search) challenge(ctx context.Context) error {
	state := s.state
	if state.First == nil {
		return nil
	}
	first := state.First
	poor, err := s.isPoor(ctx, state.Best)
	if err != nil {
		return err
	}
	state.First = nil
	if state.Best.Noise == nil || state.Best.Exact || !poor && !s.fitter.Effort.Thorough() {
		return nil
	}
	state.Defender, state.DefenderLimit = state.Best, state.Limit
	state.Phase, state.Best, state.Last, state.Limit = Growing, first, first, ""
	state.Misses, state.NoiseRank, state.Pruned = 0, 1, false
	return s.stepDone()
}

// dropChallenge ends it before the challenger gets any noise, if the defender is both sound and ahead.
func (s search) dropChallenge(ctx context.Context) error {
	if s.state.Defender == nil || s.state.NoiseTried != noise.None || s.prefers(s.state.Best, s.state.Defender) {
		return nil
	}
	if poor, err := s.isPoor(ctx, s.state.Defender); poor || err != nil {
		return err
	}
	return s.endChallenge(ctx)
}

// endChallenge keeps the better of the two.
func (s search) endChallenge(context.Context) error {
	state := s.state
	if state.Defender == nil {
		return nil
	}
	if !s.prefers(state.Best, state.Defender) {
		state.Best, state.Last, state.Limit = state.Defender, state.Defender, state.DefenderLimit
		state.NoiseRank, state.Pruned = state.Best.Rank(), true
	}
	state.Defender = nil
	return s.stepDone()
}

// isPoor reports whether a fit with local noise differs from the data by more than their noise
// explains. Values without errors cannot tell, and count as poor.
func (s search) isPoor(ctx context.Context, f *fit.Fit) (bool, error) {
	if f.Noise == nil {
		return false, nil
	}
	goodness, err := f.Goodness(ctx, s.fitter.Loss)
	p, ok := goodness.PValue(2*f.Loss, f.Parameters())
	return !ok || p < threshold.Suspicion || goodness.Outlier > 0, err
}
