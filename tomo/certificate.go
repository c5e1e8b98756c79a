package tomo

import (
	"context"
	"math"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/solver"
)

// cheapPass is the work of a pass, in rough nanoseconds, below which a check may spend freely.
const cheapPass = 2e5

// certify sets the gap, the top eigenvalue of the ascent operator. By convexity no
// state of any rank has a loss lower by more. It returns the eigenpair.
func (f *fitter) certify(ctx context.Context) (cmat.Ritz, error) {
	if f.best.exact {
		// The loss is at least 0, which is a tighter bound and costs nothing.
		f.gap = f.best.loss
		return cmat.Ritz{}, nil
	}
	f.report(Progress{Stage: Checking, Rank: f.best.rank()})
	lanczos := cmat.Lanczos{Count: 1, MaxSteps: lanczosVectors - 4, Tolerance: 1e-2}
	if f.passWork < cheapPass {
		lanczos.MaxSteps, lanczos.Tolerance = 100, 1e-5
	}
	ritz, err := f.directions(ctx, f.best.mixture, lanczos)
	if err != nil {
		return ritz, err
	}
	// A Ritz value lies below its eigenvalue, by no more than the residual.
	f.gap = max(ritz.Values[0]+ritz.Residual, 0)
	return ritz, nil
}

// escape certifies a fit of fixed rank. While the gap shows that the loss could
// fall far, it borrows a column to walk out of a possible local minimum.
func (f *fitter) escape(ctx context.Context) error {
	const attempts = 3
	for attempt := 0; ; attempt++ {
		ritz, err := f.certify(ctx)
		if err != nil || f.best.exact || f.best.stop.Reason == solver.IterationLimit || attempt == attempts || f.checkMemory(f.best.rank()+1) != nil {
			return err
		}
		next, err := f.detour(ctx, f.widened(f.best.mixture, ritz, 1))
		if next == nil || !next.stop.Converged() || f.gain(f.best, next) < 0.01 {
			return err
		}
		f.best, f.underfit, f.current = continued(f.best, next), false, nil
	}
}

// gain returns how much more likely, as a logarithm, the data are under to than under from.
func (f *fitter) gain(from, to *fit) float64 {
	return (f.score(from.loss, 0) - f.score(to.loss, 0)) / 2
}

// detour refits by way of wider, which has one more column. It returns nil if
// that column promises no more than it would take from noise.
func (f *fitter) detour(ctx context.Context, wider mixture) (*fit, error) {
	rank := f.best.columns.RawCMatrix().Cols
	fromNoise := parameters(f.dim, min(rank+1, f.dim)) - parameters(f.dim, rank)
	wide, err := f.at(ctx, wider)
	if err != nil {
		return nil, err
	}
	if everyState := fromNoise == 0; everyState || f.passWork > cheapPass {
		if !(f.gain(f.best, wide) > 1.5*fromNoise+0.01) {
			return nil, nil
		}
	}
	if fromNoise > 0 {
		if wide, err = f.refine(ctx, wider, goal{share: trialShare}); err != nil {
			return nil, err
		}
		f.underfit = f.gain(f.best, wide) > 2*fromNoise+3*math.Sqrt(fromNoise)+5 && f.determines(rank+1)
	}
	start, err := truncated(wide.mixture, rank)
	if err != nil {
		return nil, err
	}
	return f.refine(ctx, start, goal{share: finalShare})
}

// restart fits a few columns again from other starts, for as long as the data
// stray from them beyond their noise. Few settings can leave minima that no
// single column leads out of, such as those in the phase of a large GHZ state.
func (f *fitter) restart(ctx context.Context) error {
	const starts, sigmas, mostColumns = 3, 4, 3
	rank := f.best.rank()
	if f.options.Method != GN || !f.knownErrors || rank == 0 || rank > mostColumns || f.complete() || !f.best.stop.Converged() {
		return nil
	}
	for range starts {
		expected, err := f.forecast(ctx, f.best)
		// A scrambled state has no such minima, so its misfit is real.
		if err != nil || expected.scrambled || expected.stray == 0 && !(expected.Sigmas(2*f.best.loss) > sigmas) {
			return err
		}
		other, err := f.refitElsewhere(ctx, rank)
		if err != nil {
			return err
		}
		if f.current = nil; other.stop.Converged() && f.gain(f.best, other) > 1 {
			f.best = other
		}
	}
	return nil
}
