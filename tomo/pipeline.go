package tomo

import (
	"context"
)

// reconstruct fits, certifies, reviews and resamples.
func (r *review) reconstruct(ctx context.Context) error {
	if r.phase != certifying && r.phase != certified {
		if err := r.findBest(ctx); err != nil {
			return err
		}
		if err := r.enter(certifying); err != nil {
			return err
		}
	}
	if r.phase != certified {
		if err := r.certifyBest(ctx); err != nil {
			return err
		}
		if err := r.enter(certified); err != nil {
			return err
		}
	}
	if err := r.run(ctx); err != nil || r.options.Bootstrap == 0 {
		return err
	}
	return r.bootstrap(ctx, r.result)
}

func (f *fitter) certifyBest(ctx context.Context) (err error) {
	if err := f.restart(ctx); err != nil {
		return err
	}
	switch {
	case f.options.Method == Linear:
	case f.options.Method.fitsRank() && f.options.Rank != RankAuto:
		err = f.escape(ctx)
	default:
		// The search has already tried a higher rank, and Frank-Wolfe has no local minima.
		_, err = f.certify(ctx)
	}
	return err
}

// findBest runs the fits that the options ask for.
func (f *fitter) findBest(ctx context.Context) (err error) {
	switch f.options.Method {
	case Linear:
		f.best, err = f.linear(ctx)
		return err
	case FW, FWLinesearch:
		f.best, err = f.frankWolfe(ctx)
		return err
	}
	rank := int(f.options.Rank)
	if f.options.Rank == RankFull {
		rank = f.dim
	}
	if err := f.checkMemory(max(rank, 1)); err != nil {
		return err
	}
	if f.options.Rank == RankAuto {
		return f.chooseRank(ctx)
	}
	g := goal{share: finalShare}
	if rank == f.dim && f.passWork < cheapPass {
		g.share = proofShare
	}
	if f.best, err = f.fixedRank(ctx, rank, g); err == nil && rank == 1 {
		f.firstLoss = &f.best.loss
	}
	return err
}
