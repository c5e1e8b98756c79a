package choose

import (
	"context"

	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// NoiseRule says which noise models the search may use.
type NoiseRule int

const (
	// WhiteOnly fits the floor alone.
	WhiteOnly NoiseRule = iota
	// AnyNoise lets the data choose.
	AnyNoise
	// LocalOnly lets them choose only how detailed the local noise is.
	LocalOnly
)

// noiseIsOpen reports whether the noise has yet to be chosen for the best rank.
func (s *State) noiseIsOpen(rule NoiseRule) bool {
	return rule != WhiteOnly && s.Best.Rank() > 0 && s.Best.Rank() != s.NoiseRank && (!s.Best.Exact || rule == LocalOnly)
}

// chooseNoise tries other noise models at the best rank: none, if the best has some, and
// then each of more detail, starting from the one before.
func (s search) chooseNoise(ctx context.Context) error {
	state := s.state
	if !state.noiseIsOpen(s.request.Noise) {
		return nil
	}
	if best := state.Best; best.Noise != nil && s.request.Noise == AnyNoise {
		// Without the rates, the floor must keep every outcome possible.
		const leastFloor = 0.01
		goal := fit.Goal{Share: fit.TrialShare, MustReach: s.criterion.lossToBeatWhite(best)}
		white, err := s.fitter.Refine(ctx, model.Normalized(best.Columns, max(best.Floor, leastFloor)), goal)
		if err != nil {
			return err
		}
		s.offer(white)
	}
	ladder := noiseLadder{search: s, from: state.Best}
	for detail := state.Best.Noise.Detail() + 1; detail <= noise.Pairs; detail++ {
		if err := ladder.try(ctx, detail); err != nil {
			return err
		}
	}
	state.NoiseRank, s.fitter.Journal.Current = state.Best.Rank(), nil
	return s.fitter.Journal.Changed()
}

// offer makes a fit the best if it scores better.
func (s search) offer(candidate *fit.Fit) {
	s.note(candidate)
	required := s.request.Noise == LocalOnly && s.state.Best.Noise == nil
	if required || s.prefers(candidate, s.state.Best) {
		s.state.Best, s.state.Last = candidate, candidate
	}
}

// noiseLadder climbs through the families of noise.
type noiseLadder struct {
	search search
	// from is the most detailed fit so far, and expansion the quadratic there, if one was taken.
	from      *fit.Fit
	expansion *noise.Quadratic
}

// try fits a family, unless one pass shows that it cannot pay for its rates.
func (l *noiseLadder) try(ctx context.Context, detail noise.Detail) error {
	fitter, best := l.search.fitter, l.search.state.Best
	start, goal := l.from.Mixture, fit.Goal{Share: fit.TrialShare}
	start.Noise = fitter.Traits.Family(detail).Embed(start.Noise)
	// Errors on pairs show on single qubits too, so an economical search looks only where those did.
	if detail == noise.Pairs && best.Noise == nil && !fitter.Effort.Thorough() {
		return nil
	}
	sparse, err := l.search.isSparse(ctx, l.from)
	if err != nil {
		return err
	}
	fitFrom := fitter.Refine
	if detail == noise.Shared && (sparse || l.search.request.Noise == LocalOnly) {
		// The columns of a sparse state may have absorbed the noise, so that no forecast sees it.
		fitFrom = fitter.Anneal
	} else if promising, err := l.isPromising(ctx, start); !promising {
		return err
	}
	next, err := fitFrom(ctx, start, goal)
	if err != nil {
		return err
	}
	l.search.offer(next)
	l.from, l.expansion = next, nil
	return nil
}

func (l *noiseLadder) isPromising(ctx context.Context, start model.Mixture) (bool, error) {
	criterion, detail := l.search.criterion, start.Noise.Detail()
	if l.expansion == nil || detail == noise.Pairs {
		expansion, err := l.search.fitter.ExpandNoise(ctx, start, detail)
		if err != nil {
			return false, err
		}
		l.expansion = &expansion
	}
	stepped, decrease := fit.NewtonNoise(start, *l.expansion, 0)
	forecast := &fit.Fit{Fitted: model.Fitted{Mixture: stepped, Loss: l.from.Loss - threshold.NoiseForecast*decrease}}
	return criterion.Score(forecast) < criterion.Score(l.search.state.Best), nil
}
